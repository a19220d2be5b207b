//! The kept nodes of a definition, and the order in which a step works through them.

use petgraph::unionfind::UnionFind;

use super::definition::{self, Definition, Kind, NodeId, components};

pub struct Selection<'a> {
    pub definition: &'a Definition,
    pub kept: &'a [bool],
    /// The spare gates, grouped by the spares that they share.
    pub pools: Vec<Vec<NodeId>>,
}

impl<'a> Selection<'a> {
    pub fn new(definition: &'a Definition, kept: &'a [bool]) -> Self {
        let mut selection = Self { definition, kept, pools: Vec::new() };
        // A node has a second vertex as a spare: a gate that is one does not compete with its holder.
        let mut linked = UnionFind::new(2 * kept.len());
        for (id, node) in selection.nodes() {
            for spare in node.spares() {
                linked.union(id.0, kept.len() + spare.0);
            }
        }
        let mut pools = vec![Vec::new(); 2 * kept.len()];
        for (id, _) in selection.nodes().filter(|(_, node)| matches!(node.kind, Kind::Spare)) {
            pools[linked.find_mut(id.0)].push(id);
        }
        selection.pools = pools.into_iter().filter(|gates| !gates.is_empty()).collect();
        selection
    }

    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, &'a definition::Node)> {
        self.definition.iter().filter(|(id, _)| self.kept[id.0])
    }

    /// Pairs of a dependent and the trigger that forces it.
    pub fn triggers(&self) -> impl Iterator<Item = (usize, usize)> {
        self.dependents(false)
    }

    /// Pairs of a dependent and its trigger, for the dependencies that break it or for the others.
    pub fn dependents(&self, breaks: bool) -> impl Iterator<Item = (usize, usize)> {
        let dependencies = self.definition.dependencies.iter().filter(move |it| it.breaks == breaks);
        dependencies
            .flat_map(|it| it.dependents.iter().map(|dependent| (dependent.0, it.trigger.0)))
            .filter(|&(dependent, trigger)| self.kept[dependent] && self.kept[trigger])
    }

    /// Groups of vertices, each after all that it reads, and whether the group is a cycle. The
    /// vertices are the definition's nodes, then the pools.
    pub fn evaluation_order(&self) -> Vec<(Vec<usize>, bool)> {
        let count = self.kept.len();
        let mut reads: Vec<_> = self.triggers().collect();
        for (id, node) in self.nodes() {
            reads.extend(node.inputs.iter().map(|input| (id.0, input.0)));
        }
        for (pool, gates) in (count..).zip(&self.pools) {
            for &gate in gates {
                reads.push((gate.0, pool));
                reads.extend(self.definition[gate].inputs.iter().map(|input| (pool, input.0)));
            }
        }
        let mut forces_itself = vec![false; count];
        self.triggers().filter(|(a, b)| a == b).for_each(|(node, _)| forces_itself[node] = true);

        // Within a cycle, inputs still precede their gates. Pools, at height 0, precede everything,
        // so that a spare gate never sees its primary down before it has had its turn to claim.
        let mut heights = vec![0; count + self.pools.len()];
        for (height, node) in (1..).zip(self.definition.bottom_up().into_iter().flatten()) {
            heights[node] = height;
        }
        components(heights.len(), reads.into_iter())
            .into_iter()
            .filter(|group| self.kept.get(group[0]) != Some(&false))
            .map(|mut group| {
                group.sort_unstable_by_key(|&vertex| (heights[vertex], vertex));
                let is_cycle = group.len() > 1 || forces_itself.get(group[0]) == Some(&true);
                (group, is_cycle)
            })
            .collect()
    }
}
