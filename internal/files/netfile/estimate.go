package netfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// estimateLatencies fills in the latency of the links whose length is unknown.
// The median alone would let a junction without coordinates cross an ocean in
// a millisecond, and an estimate alone would give a stub no length at all.
func estimateLatencies(links []edge, nodes []messages.Node, fixedMS *float64) {
	var known []float64
	for _, e := range links {
		if e.latency.amount > 0 {
			known = append(known, e.latency.amount)
		}
	}
	slices.Sort(known)
	ms, source := 1.0, ""
	switch {
	case fixedMS != nil:
		ms = *fixedMS
	case len(known) > 0:
		ms, source = known[len(known)/2], "the others' median, "
	}
	fallback := figure{ms, true, fmt.Sprintf("of unknown length, given %sa latency of %v ms (--latency)", source, rounded(ms))}

	places := estimatePlaces(links, nodes)
	for i := range links {
		e := &links[i]
		if e.latency.known {
			continue
		}
		e.latency = fallback
		from, to := places[e.from], places[e.to]
		if fixedMS != nil || r3.Norm(from)*r3.Norm(to) == 0 {
			continue
		}
		if estimate := topology.FibreMS(toPoint(from).KMTo(toPoint(to))); estimate > ms {
			e.latency = figure{estimate, true, "of unknown length, with latency estimated by putting the end without coordinates amid its neighbours (--latency)"}
		}
	}
}

// estimateBandwidths fills in those that are unknown. The default is kept within the range
// of the known ones, or the one link that nobody measured would carry everything.
func estimateBandwidths(links []edge, fixedMbps *float64) {
	var known []float64
	for _, e := range links {
		if e.bandwidth.known {
			known = append(known, e.bandwidth.amount)
		}
	}
	mbps, source := float64(topology.DefaultBandwidthMbps), ""
	switch {
	case fixedMbps != nil:
		mbps = *fixedMbps
	case len(known) == 0:
	case slices.Max(known) < mbps:
		mbps, source = slices.Max(known), "that of the widest known link, "
	case slices.Min(known) > mbps:
		mbps, source = slices.Min(known), "that of the narrowest known link, "
	}
	for i := range links {
		if speed := &links[i].bandwidth; !speed.known {
			*speed = figure{mbps, true, fmt.Sprintf("%s, given %s%s Mbit/s (--bandwidth)", cmp.Or(speed.guess, "without a bandwidth"), source, units.Format(rounded(mbps)))}
		}
	}
}

// estimatePlaces returns a unit vector for each node. One without coordinates
// settles amid its neighbours, and stays zero if no node with any is near.
func estimatePlaces(links []edge, nodes []messages.Node) []r3.Vec {
	const rounds = 200
	places, pull := make([]r3.Vec, len(nodes)), make([]r3.Vec, len(nodes))
	for i, node := range nodes {
		if node.Lat != nil {
			lat, lon := *node.Lat*radians, *node.Lon*radians
			places[i] = r3.Vec{X: math.Cos(lat) * math.Cos(lon), Y: math.Cos(lat) * math.Sin(lon), Z: math.Sin(lat)}
		}
	}
	for range rounds {
		// A node's own place takes part, which keeps it from swinging to and fro.
		copy(pull, places)
		for _, e := range links {
			pull[e.from], pull[e.to] = r3.Add(pull[e.from], places[e.to]), r3.Add(pull[e.to], places[e.from])
		}
		for i, node := range nodes {
			if node.Lat == nil && r3.Norm(pull[i]) > 0 {
				places[i] = r3.Unit(pull[i])
			}
		}
	}
	return places
}

const radians = math.Pi / 180

func toPoint(v r3.Vec) topology.Point {
	return topology.Point{Lat: math.Atan2(v.Z, math.Hypot(v.X, v.Y)) / radians, Lon: math.Atan2(v.Y, v.X) / radians}
}
