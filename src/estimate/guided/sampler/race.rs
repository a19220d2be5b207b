//! The race of a location's exponential timers, at their proposed rates.

use libm::{expm1, log1p};

use super::Run;
use crate::estimate::guided::counts::Key;
use crate::estimate::guided::draws::BiasedDraws;
use crate::estimate::guided::multipliers::{Entry, Row};
use crate::graph::{Edge, EdgeKind};
use crate::work::Work;
use crate::zone::{NOW, Windows};

impl Run<'_> {
    /// The instant at which a raced timer fires, and its entry; or `limit` if none is sooner.
    #[inline]
    pub(super) fn race(&mut self, row: &Row, limit: f64) -> (f64, Option<usize>) {
        let now = self.instants[NOW];
        let (rate, true_rate) = self.total_rates(row);
        let fires = now + self.draws.source.exponential() / rate;
        let instant = if fires < limit { fires } else { limit };
        self.exponent += (rate - true_rate) * (instant - now);
        let winner = (fires < limit).then(|| self.winner(row, rate, |_| true));
        if self.draws.trace.is_some() {
            self.expose_raced(row, instant - now, winner, |_| true);
        }
        (instant, winner)
    }

    /// The sums of the raced timers' proposed and true rates.
    #[inline]
    fn total_rates(&self, row: &Row) -> (f64, f64) {
        row.raced().iter().copied().fold((0.0, 0.0), |sums, entry| {
            (sums.0 + entry.value(), sums.1 + self.rates[entry.slot().index()])
        })
    }

    /// As [`Self::race`], but only the timers whose edges have a window take part, and only within
    /// the hull of those. If waiting until `limit` leads nowhere, one of them has to fire.
    pub(super) fn race_in_windows(
        &mut self,
        windows: &Windows,
        edges: &[Edge],
        row: &Row,
        limit: f64,
        next: Option<usize>,
    ) -> (f64, Option<usize>) {
        let (now, true_rate) = (self.instants[NOW], self.total_rates(row).1);
        let mut tried = 0;
        let mut window = |entry: Entry, from, to| match edges[entry.slot().index()] {
            edge if edge.kind() == EdgeKind::Absent => None,
            edge if edge.kind() == EdgeKind::Choice => Some((from, to, None)),
            edge => {
                let when = &windows.of(edge).when;
                tried += 2 + when.len();
                when.within(&self.instants, from, to).map(|(from, to, class)| (from, to, Some(class)))
            }
        };
        let may_wait =
            next.map_or(self.state.is_target, |index| window(row.entries[index], limit, limit).is_some());
        let (mut from, mut to, mut rate, mut open, mut class) = (limit, now, 0.0, 0u64, None);
        for (bit, entry) in row.raced().iter().copied().enumerate().filter(|(_, entry)| entry.value() > 0.0) {
            if let Some(hull) = window(entry, now, limit) {
                (from, to, class) = (from.min(hull.0), to.max(hull.1), class.or(hull.2));
                (rate, open) = (rate + entry.value(), open | 1 << bit);
            }
        }
        self.counter.spend(8 * tried as Work);
        let is_open = |bit: usize| open >> bit & 1 == 1;

        let (instant, exposure) = if rate == 0.0 {
            self.draws.weight *= f64::from(may_wait);
            self.exponent -= true_rate * (limit - now);
            return (limit, None);
        } else if may_wait {
            let fires = from + self.draws.source.exponential() / rate;
            let (instant, exposure) = (if fires < to { fires } else { limit }, fires.min(to) - from);
            self.exponent += rate * exposure - true_rate * (instant - now);
            (instant, exposure)
        } else {
            let (kind, place) = class.map_or((0, Key::ANY), |class| (class.distance, class.id));
            let key = Key { item: BiasedDraws::INSTANT, kind, period: self.period as u8, level: 0, place };
            let mass = -expm1(-true_rate * (to - from));
            let instant = from - log1p(-self.draws.quantile(key) * mass) / true_rate;
            self.draws.weight *= mass * rate / true_rate;
            self.exponent -= true_rate * (from - now);
            (instant.min(to), 1.0 / rate)
        };
        let winner = (instant < limit || !may_wait).then(|| self.winner(row, rate, is_open));
        if self.draws.trace.is_some() {
            self.expose_raced(row, exposure, winner, is_open);
        }
        (instant, winner)
    }

    /// Draws one of the open raced entries, whose proposed rates sum to `rate`.
    #[inline]
    fn winner(&mut self, row: &Row, rate: f64, is_open: impl Fn(usize) -> bool) -> usize {
        let entries = row.raced();
        let mut rest = if entries.len() > 1 { self.draws.source.unit() * rate } else { 0.0 };
        let mut winner = 0;
        for (index, entry) in entries.iter().enumerate() {
            let rate = if is_open(index) { entry.value() } else { 0.0 };
            winner = if rest >= 0.0 && rate > 0.0 { index } else { winner };
            rest -= rate;
        }
        let entry = entries[winner];
        self.draws.weight *= self.rates[entry.slot().index()] / entry.value();
        winner
    }

    fn expose_raced(&mut self, row: &Row, time: f64, winner: Option<usize>, is_open: impl Fn(usize) -> bool) {
        let Some(trace) = &mut self.draws.trace else { return };
        for (index, entry) in row.raced().iter().enumerate().filter(|&(index, _)| is_open(index)) {
            let ((key, base), rate) = (row.bases[index], self.rates[entry.slot().index()]);
            trace.count(key, f64::from(base) * rate * time, winner == Some(index));
        }
    }
}
