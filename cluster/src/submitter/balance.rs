//! Which member should have which workplace.
//!
//! The time that a workplace takes is its own cost times the slowness of its host. Only a move tells the two apart, so
//! members count as equally fast until a workplace has been timed on both.

use std::collections::BTreeMap;

use super::team::MemberId;

/// A move must shorten the wait by this factor, or noise would keep workplaces moving.
const MARGIN: f64 = 1.1;

/// The plans for which a comparison of speeds holds. After that an idle member is given another try.
const MEMORY: u32 = 60;

/// An idle member that has not been timed is taken to be this much faster, so that it gets a try.
const HOPE: f64 = 2.0;

/// The threads of each member.
pub(super) type Threads = BTreeMap<MemberId, usize>;

#[derive(Default)]
pub(super) struct Balance {
    /// With the plans since it was learnt.
    slowness: BTreeMap<MemberId, (f64, u32)>,
    /// The moves of the last plan: the workplace, the member that it left, and its time there.
    trials: Vec<(usize, MemberId, f64)>,
    /// The times of the last plan.
    before: Vec<f64>,
}

/// The work of one member.
pub(super) struct Load {
    threads: usize,
    slowness: f64,
    /// The workplaces that it may give away and their costs, the costliest last.
    movable: Vec<(usize, f64)>,
    /// The cost of all that it has, and the greatest of those that are not movable.
    sum: f64,
    longest: f64,
}

impl Load {
    pub fn new(threads: usize, slowness: f64) -> Self {
        Self {
            threads,
            slowness,
            movable: Vec::new(),
            sum: 0.0,
            longest: 0.0,
        }
    }

    /// Adds a workplace that stays.
    pub fn add(&mut self, cost: f64) {
        (self.sum, self.longest) = (self.sum + cost, self.longest.max(cost));
    }

    /// How long a round takes, with one more workplace of this `cost`.
    pub fn time(&self, cost: f64) -> f64 {
        let longest = self
            .movable
            .last()
            .map_or(0.0, |last| last.1)
            .max(self.longest)
            .max(cost);
        self.slowness * longest.max((self.sum + cost) / self.threads as f64)
    }

    fn is_idle(&self) -> bool {
        self.movable.is_empty() && self.longest == 0.0
    }
}

impl Balance {
    fn slowness(&self, member: MemberId) -> Option<f64> {
        self.slowness.get(&member).map(|&(slowness, _)| slowness)
    }

    /// Hosts for the workplaces that have none: each goes where the fewest share a thread, allowing for speed.
    pub fn place(&self, hosts: &mut [Option<MemberId>], members: &Threads) {
        let mut counts: BTreeMap<_, _> = members.keys().map(|&member| (member, 0.0)).collect();
        hosts
            .iter()
            .flatten()
            .for_each(|&host| _ = counts.entry(host).and_modify(|count| *count += 1.0));
        for host in hosts.iter_mut().filter(|host| host.is_none()) {
            let crowding = |(&member, count): (&MemberId, &f64)| {
                (
                    member,
                    (count + 1.0) * self.slowness(member).unwrap_or(1.0) / members[&member] as f64,
                )
            };
            *host = counts
                .iter()
                .map(crowding)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(member, _)| member);
            host.iter()
                .for_each(|&host| _ = counts.entry(host).and_modify(|count| *count += 1.0));
        }
    }

    /// The moves that shorten a round, given where each workplace is and the `seconds` that it has lately taken there.
    pub fn plan(
        &mut self,
        hosts: &[MemberId],
        seconds: &[f64],
        members: &Threads,
    ) -> Vec<(usize, MemberId)> {
        self.learn(hosts, seconds, members);
        let load = |(&member, &threads)| {
            (
                member,
                Load::new(threads, self.slowness(member).unwrap_or(1.0)),
            )
        };
        let mut loads: BTreeMap<_, _> = members.iter().map(load).collect();
        let mut order: Vec<usize> = (0..hosts.len()).collect();
        order.sort_by(|&a, &b| seconds[a].total_cmp(&seconds[b]));
        for workplace in order {
            loads.entry(hosts[workplace]).and_modify(|load| {
                let cost = seconds[workplace].max(1e-9) / load.slowness;
                load.movable.push((workplace, cost));
                load.sum += cost;
            });
        }
        let mut moves = Vec::new();
        while let Some((from, at, to)) = self.best_move(&loads)
            && let Some(giver) = loads.get_mut(&from)
        {
            let (workplace, cost) = giver.movable.remove(at);
            giver.sum -= cost;
            loads.entry(to).and_modify(|load| load.add(cost));
            moves.push((workplace, to));
        }
        self.trials = moves
            .iter()
            .map(|&(workplace, _)| (workplace, hosts[workplace], seconds[workplace]))
            .collect();
        self.before = seconds.to_vec();
        moves
    }

    /// The busiest member, the position of the costliest workplace that it can give away, and who should take that.
    fn best_move(&self, loads: &BTreeMap<MemberId, Load>) -> Option<(MemberId, usize, MemberId)> {
        let timed = loads
            .iter()
            .map(|(&member, load)| (member, load, load.time(0.0)));
        let (from, busiest, longest) = timed.max_by(|a, b| a.2.total_cmp(&b.2))?;
        (busiest.movable.iter().enumerate().rev()).find_map(|(at, &(_, cost))| {
            let time = |(&member, load): (&MemberId, &Load)| match self.slowness(member) {
                None if load.is_idle() => (member, cost * busiest.slowness / HOPE),
                _ => (member, load.time(cost)),
            };
            let others = loads
                .iter()
                .filter(|(member, _)| **member != from)
                .map(time);
            let (to, time) = others.min_by(|a, b| a.1.total_cmp(&b.1))?;
            (time * MARGIN < longest).then_some((from, at, to))
        })
    }

    fn learn(&mut self, hosts: &[MemberId], seconds: &[f64], members: &Threads) {
        self.slowness.retain(|member, (_, age)| {
            *age += 1;
            *age < MEMORY && members.contains_key(member)
        });
        let trials = std::mem::take(&mut self.trials);
        // The work of a round drifts, which the workplaces that have stayed show.
        let (mut now, mut then) = (seconds.iter().sum::<f64>(), self.before.iter().sum::<f64>());
        for &(workplace, _, before) in &trials {
            (now, then) = (now - seconds[workplace], then - before);
        }
        let drift = if trials.len() < seconds.len() && now > 0.0 && then > 0.0 {
            now / then
        } else {
            1.0
        };
        let mut routes: BTreeMap<_, (f64, f64)> = BTreeMap::new();
        for (workplace, from, before) in trials {
            let times = routes.entry((from, hosts[workplace])).or_default();
            *times = (times.0 + before, times.1 + seconds[workplace]);
        }
        for ((from, to), (before, after)) in routes {
            let ratio = after / (before * drift);
            if to != from && ratio.is_finite() {
                let known = self.slowness.entry(from).or_insert((1.0, 0));
                let learnt = (known.0 * ratio.clamp(0.01, 100.0), 0);
                known.1 = 0;
                self.slowness.insert(to, learnt);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time of a round after 20 plans, and the moves made by the last 10 of them. All start on member 0.
    fn settle(costs: &[f64], slowness: &[f64]) -> (f64, usize) {
        let members: Threads = (0..slowness.len()).map(|member| (member, 1)).collect();
        let (mut balance, mut hosts, mut late) = (Balance::default(), vec![0; costs.len()], 0);
        for plan in 0..20 {
            let seconds: Vec<f64> = costs
                .iter()
                .zip(&hosts)
                .map(|(cost, &host): (_, &usize)| cost * slowness[host])
                .collect();
            for (workplace, to) in balance.plan(&hosts, &seconds, &members) {
                hosts[workplace] = to;
                late += usize::from(plan >= 10);
            }
        }
        (round(costs, slowness, &hosts), late)
    }

    fn round(costs: &[f64], slowness: &[f64], hosts: &[usize]) -> f64 {
        let mut times = vec![0.0; slowness.len()];
        costs
            .iter()
            .zip(hosts)
            .for_each(|(cost, &host)| times[host] += cost * slowness[host]);
        times.into_iter().fold(0.0, f64::max)
    }

    #[test]
    fn it_settles_near_the_best_of_all_placements() {
        let cases: [(&[f64], &[f64]); 7] = [
            (&[1.0; 8], &[1.0, 1.0]),
            (&[1.0; 8], &[4.0, 1.0]),
            (&[1.0; 8], &[1.0, 9.0]),
            (&[1.0; 6], &[2.0, 1.0, 2.0]),
            (&[1.0], &[3.0, 5.0, 1.0, 2.0]),
            (&[1.0; 2], &[5.0, 1.0, 1.0]),
            (&[5.0, 1.0, 1.0, 1.0, 2.0], &[1.0, 1.0]),
        ];
        for (costs, slowness) in cases {
            let (count, members) = (costs.len() as u32, slowness.len());
            let hosts = |code: usize| {
                (0..count)
                    .map(|at| code / members.pow(at) % members)
                    .collect::<Vec<_>>()
            };
            let all = (0..members.pow(count)).map(|code| round(costs, slowness, &hosts(code)));
            let (best, (found, late)) = (all.fold(f64::MAX, f64::min), settle(costs, slowness));
            assert!(
                found <= 1.2 * best && late == 0,
                "{costs:?} on {slowness:?}: {found} for {best}, {late} late moves"
            );
        }
    }

    #[test]
    fn a_second_member_takes_about_half_of_many_workplaces() {
        let moves = Balance::default().plan(&[0; 10_000], &[1.0; 10_000], &[(0, 1), (1, 1)].into());
        assert!((4700..=5000).contains(&moves.len()), "{}", moves.len());
    }

    #[test]
    fn workplaces_are_first_shared_by_threads() {
        let mut hosts = [None; 8];
        Balance::default().place(&mut hosts, &[(0, 1), (1, 3)].into());
        assert_eq!(hosts.iter().filter(|&&host| host == Some(1)).count(), 6);
    }
}
