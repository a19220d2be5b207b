//! The three shell scripts of a study.

/// The largest index that Slurm's default `MaxArraySize` allows.
const LARGEST_ARRAY: u32 = 1000;

pub struct Scripts<'a> {
    pub program: &'a str,
    pub command: &'a str,
    pub model: &'a str,
    pub flags: &'a [String],
    pub shards: u32,
    pub sbatch: &'a SbatchOptions,
}

/// The user's options for `sbatch`.
#[derive(Debug, PartialEq)]
pub struct SbatchOptions {
    /// For the tasks and the merge alike.
    shared: Vec<String>,
    /// The most tasks that run at once.
    throttle: Option<u32>,
}

impl SbatchOptions {
    /// Takes the throttle out of an `--array`, which must not reach the merge.
    pub fn new(options: &[String], shards: u32) -> Result<Self, String> {
        let (mut this, mut options) = (Self { shared: Vec::new(), throttle: None }, options.iter());
        while let Some(option) = options.next() {
            let array = match option.as_str() {
                "--array" | "-a" => options.next().map_or("", String::as_str),
                other => match other.strip_prefix("--array=").or(other.strip_prefix("-a")) {
                    Some(array) => array,
                    None => {
                        this.shared.push(option.clone());
                        continue;
                    }
                },
            };
            let (range, limit) = array.split_once('%').unzip();
            let is_whole = range.is_some_and(|range| range.is_empty() || range == format!("1-{shards}"));
            let limit = limit.and_then(|limit| limit.parse().ok()).filter(|&limit| is_whole && limit > 0);
            this.throttle = Some(
                limit.ok_or("--shards sets the array, so --array can only throttle it, as in --array=%10")?,
            );
        }
        Ok(this)
    }
}

impl Scripts<'_> {
    /// Each with its file's name.
    pub fn all(&self) -> [(&'static str, String); 3] {
        [("task.sh", self.task()), ("merge.sh", self.merge()), ("submit.sh", self.submit())]
    }

    /// Slurm sets `SLURM_CPUS_PER_TASK` only if that was asked for, and not under `--exclusive` alone.
    fn task(&self) -> String {
        let Self { command, shards, .. } = self;
        let (program, model, flags) = (quoted(&[self.program]), quoted(&[self.model]), quoted(self.flags));
        let file = if *command == "run" { "--checkpoint" } else { "--output" };
        format!(
            r#"#!/bin/sh
# Its argument is the number of shards that earlier arrays have.
shard=$((${{1:-0}} + SLURM_ARRAY_TASK_ID))
exec {program} {command} {model} --threads "${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}" {flags} \
  --shard "$shard/{shards}" {file} "shard-$shard.json" >>"shard-$shard.log" 2>&1
"#
        )
    }

    fn merge(&self) -> String {
        let program = quoted(&[self.program]);
        format!(
            "#!/bin/sh
{program} merge shard-*.json --json >result.json
{program} merge shard-*.json >result.txt 2>&1
"
        )
    }

    /// Under a throttle each array waits for the one before, so that the limit holds for all together.
    fn submit(&self) -> String {
        let (shards, options) = (self.shards, quoted(&self.sbatch.shared));
        let throttle = self.sbatch.throttle.map_or(String::new(), |limit| format!("%{limit}"));
        let wait = self.sbatch.throttle.map_or("", |_| r#"${arrays:+"--dependency=afterany$arrays"}"#);
        format!(
            r#"#!/bin/sh
# Submits the study. If it is submitted again, each shard of a run goes on from where it was.
set -eu
cd -- "$(dirname -- "$0")"
unset SBATCH_ARRAY_INX
before=0 arrays=
listed() {{ echo "${{arrays#:}}" | tr : ' '; }}
refused() {{
  [ -z "$arrays" ] || echo "Slurm refused $1, but the first $before shards are queued." \
    "Run merge.sh in $PWD once they have ended, or cancel them: scancel $(listed)" >&2
  exit 1
}}
limit=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *\([0-9][0-9]*\).*/\1/p')
most=$((${{limit:-0}} > 1 ? ${{limit:-0}} - 1 : {LARGEST_ARRAY}))
while [ $before -lt {shards} ]; do
  size=$(({shards} - before < most ? {shards} - before : most))
  job=$(sbatch --parsable --job-name=zonesplit --requeue --open-mode=append --output=slurm.log {options} \
    --array=1-$size{throttle} {wait} task.sh $before) || refused "a further job array"
  arrays="$arrays:${{job%%;*}}" before=$((before + size))
done
merge=$(sbatch --parsable --job-name=zonesplit-merge --output=merge.log {options} \
  --dependency="afterany$arrays" merge.sh) || refused "the job that merges"
echo "Submitted job array $(listed), and job $merge to merge it."
"#
        )
    }
}

/// Words as a shell reads them back.
fn quoted(words: &[impl AsRef<str>]) -> String {
    shlex::try_join(words.iter().map(AsRef::as_ref)).expect("no argument can hold a zero byte")
}
