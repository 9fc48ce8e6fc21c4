package preempt

import (
	"cmp"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// slack keeps the rounding of a bound from cutting off a choice.
const slack = 1e-9

// row is one measure of what each group gives. Sorted, it is a fractional knapsack.
type row []term

type term struct {
	gain          float64
	weight, count int
}

func (r row) with(p pick, gain float64) row {
	if gain == 0 {
		return r
	}
	return append(r, term{gain, p.weight, p.count})
}

func (r row) sorted() row {
	slices.SortFunc(r, func(a, b term) int { return cmp.Compare(b.gain*float64(a.weight), a.gain*float64(b.weight)) })
	return r
}

// reach bounds what victims within a budget of weight can give.
func (r row) reach(budget int) (sum float64) {
	for i := 0; i < len(r) && budget > 0; i++ {
		spent := min(budget, r[i].weight*r[i].count)
		sum, budget = sum+r[i].gain*float64(spent)/float64(r[i].weight), budget-spent
	}
	return sum * (1 + slack)
}

// measure is a linear bound that a choice must reach.
type measure struct {
	gain   func(*candidate) float64
	target float64
}

// need is a sparse vector of what has yet to be freed, in the order of its slots.
type need []share

func needOf(v vector) (n need) {
	for slot, amount := range v {
		if amount > 0 {
			n = append(n, share{slot, amount})
		}
	}
	return n
}

func (c *candidate) frees(slot int) messages.Fixed {
	for _, s := range c.shares {
		if s.slot == slot {
			return s.amount
		}
	}
	return 0
}

// gain sums, over a need's slots, the part of each that one reservation frees.
func (n need) gain(c *candidate) (sum float64) {
	for _, s := range n {
		sum += float64(min(c.frees(s.slot), s.amount)) / float64(s.amount)
	}
	return sum
}

// useful returns how many of a group each still free some of the need.
func (n need) useful(p pick) (count int) {
	for _, s := range n {
		if each := p.frees(s.slot); each > 0 {
			count = max(count, int((s.amount+each-1)/each))
		}
	}
	return min(count, p.count)
}

func (n need) after(p pick) (rest need) {
	for _, s := range n {
		if s.amount -= p.frees(s.slot) * messages.Fixed(p.count); s.amount > 0 {
			rest = append(rest, s)
		}
	}
	return rest
}

// byGain returns the groups that free some of the need, the most for their weight first.
func (n need) byGain(groups []pick) []pick {
	type rated struct {
		pick
		rate float64
	}
	var all []rated
	for _, p := range groups {
		if gain := n.gain(p.candidate); gain > 0 {
			all = append(all, rated{p, gain / float64(p.weight)})
		}
	}
	slices.SortStableFunc(all, func(a, b rated) int { return cmp.Compare(b.rate, a.rate) })
	sorted := make([]pick, len(all))
	for i := range all {
		sorted[i] = all[i].pick
	}
	return sorted
}

// greedy meets a need that the groups can meet, with no regard for the bounds on work.
func (n need) greedy(groups []pick) choice {
	var taken []pick
	for _, p := range n.byGain(groups) {
		p.count = n.useful(p)
		taken, n = append(taken, p), n.after(p)
	}
	return choiceOf(taken)
}

// measures are those of each of a need's slots, and of their sum.
func (n need) measures() []measure {
	all := []measure{{n.gain, float64(len(n))}}
	for i := 0; i < len(n) && len(n) > 1; i++ {
		all = append(all, measure{n[i : i+1].gain, 1})
	}
	return all
}

// narrow drops the groups that are in no choice that reaches the measures within
// the budget. It returns false if it finds that there is no such choice.
func (s *search) narrow(groups []pick, measures []measure, budget int) ([]pick, bool) {
	groups = slices.DeleteFunc(slices.Clone(groups), func(p pick) bool { return p.weight > budget })
	for _, m := range measures {
		s.steps += 2 * len(groups)
		r, gains := make(row, 0, len(groups)), make([]float64, len(groups))
		for i, p := range groups {
			gains[i] = m.gain(p.candidate)
			r = r.with(p, gains[i])
		}
		if r.sorted().reach(budget) < m.target {
			return nil, false
		}
		kept, weight, others := groups[:0], 0, 0.0
		for i, p := range groups {
			if p.weight != weight {
				weight, others = p.weight, r.reach(budget-p.weight)
			}
			if gains[i]*(1+slack)+others >= m.target {
				kept = append(kept, p)
			}
		}
		groups = kept
	}
	return groups, true
}

// cover adds groups to those taken until the need is met, in every way that may
// be lighter than the best choice so far, and keeps the lightest.
func (s *search) cover(groups []pick, n need, taken []pick, weight int) {
	if len(n) == 0 {
		s.best = choiceOf(taken)
		return
	}
	for groups = n.byGain(groups); !s.spent(); {
		var possible bool
		if groups, possible = s.narrow(groups, n.measures(), s.best.weight-1-weight); !possible || len(groups) == 0 {
			return
		}
		first := groups[0]
		for p := (pick{first.candidate, n.useful(first)}); p.count > 0 && !s.spent(); p.count-- {
			if s.steps++; weight+p.weight*p.count < s.best.weight {
				s.cover(groups[1:], n.after(p), append(taken, p), weight+p.weight*p.count)
			}
		}
		// Every choice with some of the first has been seen. One without is no better
		// for taking a group that the first dominates.
		groups = slices.DeleteFunc(groups[1:], func(p pick) bool {
			return p.weight >= first.weight && !slices.ContainsFunc(n, func(on share) bool { return min(p.frees(on.slot), on.amount) > first.frees(on.slot) })
		})
	}
}
