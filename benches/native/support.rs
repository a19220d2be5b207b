//! Runs the release binary and the C kernels, and measures what they use.

use std::io::read_to_string;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Map, Value};
use wait4::Wait4;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A C program in `benches/kernels`, and the arguments that come before its time limit.
pub struct Kernel(&'static str, &'static [&'static str]);

/// An example with a known answer, and the kernels written for it alone.
pub struct Model {
    pub name: &'static str,
    extension: &'static str,
    pub within: &'static str,
    /// From long runs of the tuned kernel, good to 0.3%.
    pub probability: f64,
    pub plain: Kernel,
    pub tuned: Kernel,
}

pub const PAND_CHAIN: Model = Model {
    name: "pand-chain",
    extension: "dft",
    within: "1248",
    probability: 5.304e-7,
    plain: Kernel("pand_chain", &["plain"]),
    tuned: Kernel("pand_chain", &["tuned"]),
};

pub const TWIN_SPARES: Model = Model {
    name: "twin-spares",
    extension: "dft",
    within: "4500",
    probability: 3.235e-8,
    plain: Kernel("twin_spares", &[]),
    tuned: Kernel("twin_spares_tuned", &[]),
};

const TANDEM_QUEUE: Model = Model {
    name: "tandem-queue",
    extension: "modest",
    within: "11",
    probability: 1.691e-8,
    plain: Kernel("tandem_queue", &["plain"]),
    tuned: Kernel("tandem_queue", &["tuned"]),
};

pub const MODELS: [Model; 3] = [PAND_CHAIN, TWIN_SPARES, TANDEM_QUEUE];

/// What a finished program printed and used.
pub struct Measurement {
    fields: Map<String, Value>,
    pub processor_seconds: f64,
    pub peak_megabytes: f64,
}

impl Measurement {
    fn of(command: &mut Command) -> Self {
        let (output, used) = Self::with_output(command);
        let object = |line| serde_json::from_str::<Map<_, _>>(line).expect("each line is a JSON object");
        Self { fields: output.lines().flat_map(object).collect(), ..used }
    }

    pub fn of_run(model: &Path, flags: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_zonesplit"));
        Self::of(command.arg("run").arg(model).args(["--seed", "1", "--json"]).args(flags.split_whitespace()))
    }

    /// Has zonesplit read a model without running it.
    pub fn of_reading(model: &Path) -> Self {
        Self::with_output(Command::new(env!("CARGO_BIN_EXE_zonesplit")).arg("check").arg(model)).1
    }

    fn with_output(command: &mut Command) -> (String, Self) {
        let mut child = command.stdout(Stdio::piped()).spawn().expect("the program starts");
        let output = read_to_string(child.stdout.take().expect("output is piped")).expect("output is text");
        let used = child.wait4().expect("the program ends");
        assert!(used.status.success(), "{command:?} failed");
        let used = Self {
            fields: Map::new(),
            processor_seconds: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
            peak_megabytes: used.rusage.maxrss as f64 / 1e6,
        };
        (output, used)
    }

    pub fn optional(&self, field: &str) -> Option<f64> {
        self.fields.get(field)?.as_f64()
    }

    pub fn get(&self, field: &str) -> f64 {
        self.optional(field).unwrap_or_else(|| panic!("the output has no number `{field}`"))
    }
}

impl Model {
    pub fn path(&self) -> String {
        format!("{ROOT}/examples/{}.{}", self.name, self.extension)
    }

    /// Runs zonesplit until the time is up.
    pub fn run(&self, seconds: f64, flags: &str) -> Measurement {
        let limits = format!("--within {} --max-seconds {seconds} --precision 1e-6", self.within);
        Measurement::of_run(self.path().as_ref(), &format!("{limits} {flags}"))
    }
}

impl Kernel {
    /// Compiles the kernel and runs it for this much processor time.
    pub fn run(&self, seconds: f64) -> Measurement {
        let Self(name, arguments) = self;
        let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let source = format!("{ROOT}/benches/kernels/{name}.c");
        let compiled = Command::new("cc").args(["-O3", &source, "-lm", "-o"]).arg(&program).status();
        assert!(compiled.expect("the kernels need a C compiler named cc").success(), "cc refused {source}");
        Measurement::of(Command::new(program).args(*arguments).arg(seconds.to_string()))
    }
}
