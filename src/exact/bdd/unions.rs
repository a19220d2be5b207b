//! For each leaf, the probability that some minimal cut set with that leaf is down.
//!
//! Within a module that is a union, which needs a diagram of its own. Across modules it is a product,
//! since a cut set takes the sets of its modules freely.

use rustc_hash::FxHashMap;

use super::cut_sets::{CutSets, EMPTY_SET, Family, NONE, Node};
use super::evaluate::probability_of;
use super::{Literal, Table};
use crate::exact::Probability;
use crate::work::{Work, WorkCounter};

/// A table of this many decisions takes about 150 MB with their probabilities.
const MOST_DECISIONS: usize = 3 << 20;

/// One module's cut sets, with its own levels and indices.
struct Module {
    variables: Vec<u32>,
    /// A level and two indices, counted on from the two constant families. The root is last.
    nodes: Vec<(u32, usize, usize)>,
}

impl CutSets<'_> {
    /// By leaf, for a function without negation. None once the counter has spent `until`.
    pub async fn unions(
        &self,
        leaves: &[Probability],
        until: Work,
        counter: &mut WorkCounter,
    ) -> Option<Vec<f64>> {
        let (values, mut unions) = (self.bdd.probabilities(leaves), vec![0.0; leaves.len()]);
        let chance =
            |&it: &u32| probability_of(Literal::new(it as usize) ^ self.at_rest[it as usize], &values);
        let mut pending = vec![(self.root, 1.0)];
        while let Some((family, outside)) = pending.pop() {
            let module = self.module(family);
            let chances: Vec<Probability> = module.variables.iter().map(chance).collect();
            for (&variable, rest) in
                module.variables.iter().zip(module.rests(&chances, until, counter).await?)
            {
                match self.leaf(variable) {
                    Some(leaf) => unions[leaf] = outside * rest * leaves[leaf].value,
                    None => pending.push((self.families[variable as usize], outside * rest)),
                }
            }
        }
        Some(unions)
    }

    fn module(&self, root: Family) -> Module {
        let (mut places, mut pending) = (FxHashMap::from_iter([(NONE, 0), (EMPTY_SET, 1)]), vec![root]);
        let mut families = Vec::new();
        while let Some(family) = pending.pop() {
            if let std::collections::hash_map::Entry::Vacant(place) = places.entry(family) {
                place.insert(0);
                families.push(family);
                pending.extend([self.nodes[family as usize].high, self.nodes[family as usize].low]);
            }
        }
        families.sort_unstable();
        places.extend(families.iter().copied().zip(2..));
        let nodes = || families.iter().map(|&family| self.nodes[family as usize]);
        let rank = |&variable: &u32| self.ranks[variable as usize];
        let mut variables: Vec<u32> = nodes().map(|node| node.variable).collect();
        variables.sort_unstable_by_key(rank);
        variables.dedup();
        let own = |Node { variable, high, low }| {
            (variables.partition_point(|it| rank(it) < rank(&variable)) as u32, places[&high], places[&low])
        };
        Module { nodes: nodes().map(own).collect(), variables }
    }
}

impl Module {
    /// By level: the probability that the rest of some set with that variable is down.
    async fn rests(
        &self,
        chances: &[Probability],
        until: Work,
        counter: &mut WorkCounter,
    ) -> Option<Vec<f64>> {
        let mut table = Table::new(chances.len(), MOST_DECISIONS);
        let mut any = vec![Literal::FALSE, Literal::TRUE];
        for &(level, high, low) in &self.nodes {
            any.push(either(&mut table, level, any[high], any[low], until, counter).await?);
        }
        let (mut values, mut rests) = (vec![Probability::ONE], Vec::new());
        for chosen in 0..chances.len() as u32 {
            let mut rest = vec![Literal::FALSE; any.len()];
            for (index, &(level, high, low)) in (2..).zip(&self.nodes) {
                rest[index] = match level {
                    _ if level == chosen => any[high],
                    _ if level > chosen || rest[high] == Literal::FALSE => rest[low],
                    _ => either(&mut table, level, rest[high], rest[low], until, counter).await?,
                };
            }
            counter.tick(3 * rest.len() as Work + 10 * (table.entries.len() - values.len()) as Work).await;
            for entry in &table.entries[values.len()..] {
                let [high, low] = [entry.high, entry.low].map(|edge| probability_of(edge, &values));
                values.push(chances[entry.level as usize].select(high, low));
            }
            rests.push(probability_of(rest[rest.len() - 1], &values).value);
        }
        Some(rests)
    }
}

/// `low`, or the variable of `level` and `high`. Both lie below that level.
async fn either(
    table: &mut Table,
    level: u32,
    high: Literal,
    low: Literal,
    until: Work,
    counter: &mut WorkCounter,
) -> Option<Literal> {
    let one_of = !table.and([!high, !low], until, counter).await.ok()?;
    if table.entries.len() >= table.room() {
        table.grow(counter).await.ok()?;
    }
    Some(table.decide(level, one_of, low))
}
