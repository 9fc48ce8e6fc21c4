package netfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/study/topology"
)

// figure is an amount, and the note that goes with it if it was a guess.
type figure struct {
	amount float64
	known  bool
	guess  string
}

// edge is one edge of the file.
type edge struct {
	from, to           int
	directed, down     bool
	latency, bandwidth figure
	jitterMS, price    float64
	// planned says that it has a status other than in service.
	planned bool
}

// edge reads all of an edge but its ends.
func (r *record) edge(e *edge) error {
	if own, known := r.truth(directed); known {
		e.directed = own
	}
	e.down, _ = r.truth(down)
	switch state := strings.ToLower(r.take(status).text()); state {
	case "", "current", "up", "active", "ok", "connected", "live", "online", "in service":
	case "down", "failed", "inactive", "disabled", "offline", "decommissioned":
		e.down = true
	default:
		e.planned = true
	}
	ownPrice, err := r.plain(price)
	if err != nil {
		return err
	}
	e.price = *cmp.Or(ownPrice, new(0.0))
	if a := r.take(jitter); a != nil {
		if e.jitterMS, _, err = r.measure(a); err != nil {
			return err
		}
	}
	if e.latency, err = r.latency(); err != nil {
		return err
	}
	e.bandwidth, err = r.bandwidth()
	return err
}

// latency reads an edge's own, or else half its round trip, or else its length.
func (r *record) latency() (figure, error) {
	fields := []field{latency, roundTrip, length}
	if i := slices.IndexFunc(fields, r.isMapped); i >= 0 {
		fields = fields[i:]
	}
	for _, f := range fields {
		if a := r.take(f); a != nil {
			amount, hasUnit, err := r.measure(a)
			return delayOf(f, amount, hasUnit), err
		}
	}
	for _, a := range r.all(label) {
		if f, amount := labelDelay(a.text()); f != "" {
			a.used = true
			return figure{delayOf(f, amount, true).amount, true, `with latency read from a label such as "5 ms", "RTT 10 ms" or "120 km"`}, nil
		}
	}
	return figure{}, nil
}

func (r *record) isMapped(f field) bool {
	return slices.ContainsFunc(r.attributes, func(a attribute) bool { return a.field == f && a.rank == rankMapped })
}

func delayOf(f field, amount float64, hasUnit bool) figure {
	readAs := func(unit string) string {
		if hasUnit {
			return ""
		}
		return ", read as " + unit
	}
	switch {
	case f == length:
		return figure{topology.FibreMS(amount), true, "with latency from the stated distance" + readAs("km") + ", at 5 µs a km"}
	case f == roundTrip:
		return figure{amount / 2, true, "with a latency of half the round trip" + readAs("ms")}
	case !hasUnit:
		return figure{amount, true, "whose latency has no unit, read as ms"}
	}
	return figure{amount: amount, known: true}
}

// The guesses about a bandwidth. settleBareBandwidths may turn the first into the second.
const (
	bareMbps  = "whose bandwidth has no unit, read as Mbit/s"
	bareBits  = "whose bandwidth has no unit, read as bit/s"
	fromLabel = `with bandwidth read from a label such as "OC-48" or "< 2.5 Gbps"`
	zero      = "with a capacity of 0, taken as unknown"
)

// bandwidth reads the lower of an edge's two directions.
func (r *record) bandwidth() (figure, error) {
	var speed figure
	for _, f := range []field{bandwidth, backward} {
		a := r.take(f)
		if a == nil {
			continue
		}
		one, err := r.statedBandwidth(a)
		if err != nil {
			return speed, err
		}
		if !speed.known || one.known && one.amount < speed.amount {
			speed = one
		}
	}
	if !speed.known {
		if zoo := r.zooBandwidth(); zoo.known {
			return zoo, nil
		}
	}
	return speed, nil
}

func (r *record) statedBandwidth(a *attribute) (figure, error) {
	mbps, hasUnit, err := r.measure(a)
	switch {
	case err != nil && onlySpeed().MatchString(a.text()):
		if count, each := labelSpeed(a.text()); each > 0 {
			return figure{count * each, true, fromLabel}, nil
		}
		return figure{}, err
	case err != nil:
		return figure{}, err
	case mbps == 0:
		return figure{guess: zero}, nil
	case !hasUnit:
		return figure{mbps, true, bareMbps}, nil
	}
	return figure{amount: mbps, known: true}, nil
}

// zooBandwidth reads the Topology Zoo's attributes, and any label. They were taken from
// the legends of maps, so one that makes no sense is passed over.
func (r *record) zooBandwidth() figure {
	var speed, bare figure
	// agrees takes a figure if it is the first, and says whether it is the one taken.
	agrees := func(f figure) bool {
		if !speed.known {
			speed = f
		}
		return math.Abs(f.amount-speed.amount) <= speed.amount/1e3
	}
	for _, a := range r.all(zooBits) {
		if bits, err := strconv.ParseFloat(a.text(), 64); err == nil && bits > 0 && !math.IsInf(bits, 0) {
			a.used = agrees(figure{amount: bits / 1e6, known: true})
		}
	}
	speeds := r.all(zooSpeed)
	for _, a := range speeds {
		if stated, err := r.statedBandwidth(a); stated.guess == bareMbps {
			bare = stated
		} else if err == nil && stated.known {
			a.used = agrees(stated)
		}
	}
	for _, a := range append(speeds, r.all(label)...) {
		count, each := labelSpeed(a.text())
		if each == 0 {
			continue
		}
		// The Zoo's own figure is that of one circuit of several.
		if count > 1 && agrees(figure{each, true, fromLabel}) {
			speed = figure{count * each, true, fromLabel}
		}
		a.used = agrees(figure{count * each, true, fromLabel}) || a.used
	}
	if !speed.known && bare.known {
		speeds[0].used = true
		return bare
	}
	return speed
}

// settleBareBandwidths takes the figures without a unit to have the same one.
func settleBareBandwidths(edges []edge) {
	// No link carries ten terabits a second, and few carry less than ten megabits.
	const tooManyMbps = 1e7
	if !slices.ContainsFunc(edges, func(e edge) bool { return e.bandwidth.guess == bareMbps && e.bandwidth.amount >= tooManyMbps }) {
		return
	}
	for i := range edges {
		if speed := &edges[i].bandwidth; speed.guess == bareMbps {
			speed.amount, speed.guess = speed.amount/1e6, bareBits
		}
	}
}
