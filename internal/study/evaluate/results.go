package evaluate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// metric names a measured quantity, with its unit.
type metric string

type key struct {
	cell
	metric metric
}

// reading is one measurement of one trial.
type reading struct {
	key
	value float64
}

func (c cell) reads(m metric, value float64) reading { return reading{key{c, m}, value} }

// results are an experiment's readings.
type results struct {
	rounds int
	// keys are in the order of their first reading.
	keys   []key
	values map[key][]observation
}

type observation struct {
	round int
	value float64
}

// addRound skips NaN, which is a share of nothing.
func (r *results) addRound(readings []reading) {
	if r.values == nil {
		r.values = map[key][]observation{}
	}
	for _, one := range readings {
		if math.IsNaN(one.value) {
			continue
		}
		if r.values[one.key] == nil {
			r.keys = append(r.keys, one.key)
		}
		r.values[one.key] = append(r.values[one.key], observation{r.rounds, one.value})
	}
	r.rounds++
}

// at estimates a metric in one cell.
func (r *results) at(c cell, m metric) estimate { return r.pool([]key{{c, m}}) }

// over estimates a metric's mean over the cells that match, or over all of them.
func (r *results) over(m metric, matches func(cell) bool) estimate {
	return r.pool(slices.DeleteFunc(slices.Clone(r.keys), func(k key) bool {
		return k.metric != m || matches != nil && !matches(k.cell)
	}))
}

// pool takes each round's mean as one sample, since the cells of a round share
// a seed and so are not independent.
func (r *results) pool(keys []key) estimate {
	var all, means []float64
	byRound := make([][]float64, r.rounds)
	for _, k := range keys {
		for _, o := range r.values[k] {
			all, byRound[o.round] = append(all, o.value), append(byRound[o.round], o.value)
		}
	}
	for _, values := range byRound {
		if len(values) > 0 {
			means = append(means, stat.Mean(values, nil))
		}
	}
	if len(all) == 0 {
		nan := math.NaN()
		return estimate{mean: nan, margin: nan, trimmed: nan, lowest: nan, highest: nan}
	}
	slices.Sort(all)
	e := estimate{
		n: len(means), mean: stat.Mean(means, nil), margin: math.NaN(),
		trimmed: stat.Mean(all[len(all)/20:len(all)-len(all)/20], nil), lowest: all[0], highest: all[len(all)-1],
	}
	if n := float64(e.n); n > 1 {
		e.margin = distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(stat.StdDev(means, nil), n)
	}
	return e
}

// estimate sums up the readings of n iterations.
type estimate struct {
	n int
	// The 95 % confidence interval is mean ± margin. One iteration has none.
	mean, margin float64
	// trimmed is the mean without the outer tenth of the readings.
	trimmed         float64
	lowest, highest float64
}

// String reads "27.0 ± 1.3".
func (e estimate) String() string {
	switch e.n {
	case 0:
		return "none"
	case 1:
		return figure(e.mean, e.mean)
	}
	scale := max(math.Abs(e.mean), e.margin)
	return figure(e.mean, scale) + " ± " + figure(e.margin, scale)
}

// figure prints a number with the decimals that suit a scale.
func figure(n, scale float64) string {
	if scale = math.Abs(scale); scale > 0 && scale < 1 {
		return fmt.Sprintf("%.2f", n)
	}
	return fmt.Sprintf("%.1f", n)
}
