package fold

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
)

// Layout is a stored substrate and policy, indexed. It never changes.
type Layout struct {
	// Seq is that of the record that holds it, and Parts that record's.
	Seq, Parts uint64
	Substrate  messages.Substrate
	// Policy has its defaults filled in.
	Policy messages.Policy

	nodes map[string]*messages.Node
	links map[Slot]*messages.Link
	// stamp stands for it in digests, and differs from ledger to ledger.
	stamp uint64
}

// NewLayout indexes a valid substrate.
func NewLayout(substrate messages.Substrate, policy messages.Policy) *Layout {
	l := &Layout{
		Substrate: substrate, Policy: policy.WithDefaults(),
		nodes: make(map[string]*messages.Node, len(substrate.Nodes)),
		links: make(map[Slot]*messages.Link, 2*len(substrate.Links)),
	}
	for i := range substrate.Nodes {
		l.nodes[substrate.Nodes[i].ID] = &substrate.Nodes[i]
	}
	for i := range substrate.Links {
		link := &substrate.Links[i]
		l.links[Slot{Node: link.A, To: link.B}], l.links[Slot{Node: link.B, To: link.A}] = link, link
	}
	return l
}

// layout returns nil for a record that holds none.
func (r *Record) layout() *Layout {
	if r.Substrate == nil || r.Policy == nil {
		return nil
	}
	l := NewLayout(*r.Substrate, *r.Policy)
	l.Seq, l.Parts, l.stamp = r.Seq, r.Parts, mix(r.Number)^uint64(r.At.UnixNano())
	return l
}

// Is reports whether a substrate and a policy would be stored as this layout.
func (l *Layout) Is(substrate *messages.Substrate, policy *messages.Policy) bool {
	type documents struct {
		Substrate *messages.Substrate
		Policy    messages.Policy
	}
	// Neither fails on what has been validated.
	own, _ := json.Marshal(documents{&l.Substrate, l.Policy})
	other, _ := json.Marshal(documents{substrate, policy.WithDefaults()})
	return bytes.Equal(own, other)
}

// Limit returns how much of a slot may be booked, 0 if it does not exist.
func (l *Layout) Limit(slot Slot) messages.Fixed {
	if link := l.links[slot]; link != nil {
		return messages.ToFixed(link.BandwidthMbps)
	}
	if dc := l.dc(slot.Node); dc != nil && slot.To == "" {
		return dc.Usable(slot.Resource)
	}
	return 0
}

func (l *Layout) dc(id string) *messages.DataCentre {
	if node := l.nodes[id]; node != nil {
		return node.DC
	}
	return nil
}

// Reserve turns an accepted decision into the event that books it. The amounts
// come from the request and the routes, and not from the solver's own sums.
func (l *Layout) Reserve(request *messages.Request, decision *messages.Decision, at time.Time) (messages.Reservation, error) {
	vnfs, hops := shape.VNFs(request), shape.Hops(request)
	if len(decision.Placement) != len(vnfs) || len(decision.Routes) != len(hops) {
		return messages.Reservation{}, fmt.Errorf("request %q: the placement does not match its VNFs and links", request.ID)
	}
	r := messages.Reservation{
		RequestID: request.ID, State: messages.StateReserved, Priority: request.Level(),
		Source: request.Source, Destination: request.Destination, Endpoints: request.Endpoints,
		Routes: make([][]string, len(hops)), HopBandwidthMbps: make([]float64, len(hops)), HopLatencyMS: make([]float64, len(hops)),
		LatencyMS: decision.LatencyMS, At: messages.Time{Time: at},
	}
	if request.DurationS != nil {
		r.ExpiresAt = &messages.Time{Time: at.Add(Seconds(*request.DurationS))}
	}
	booked := Amounts{}
	for i, vnf := range vnfs {
		r.VNFs = append(r.VNFs, messages.PlacedVNF{Name: vnf.Name, Type: vnf.Type, DC: decision.Placement[i], Demand: vnf.Demand})
		for resource, amount := range vnf.Demand {
			booked.add(Slot{Node: decision.Placement[i], Resource: resource}, messages.ToFixed(amount))
		}
	}
	for _, link := range request.Links {
		r.Links = append(r.Links, messages.PlacedLink{From: link.From, To: link.To})
	}
	returns := slices.ContainsFunc(hops, func(hop shape.Hop) bool { return hop.ReturnMbps > 0 })
	for k, hop := range hops {
		route := decision.Routes[k]
		var latency messages.Fixed
		for i := 1; i < len(route); i++ {
			slot := Slot{Node: route[i-1], To: route[i]}
			link := l.links[slot]
			if link == nil {
				return r, fmt.Errorf("request %q: its route takes %s, which does not exist", request.ID, slot)
			}
			latency += messages.ToFixed(link.LatencyMS)
			booked.add(slot, messages.ToFixed(hop.Mbps))
			booked.add(Slot{Node: slot.To, To: slot.Node}, messages.ToFixed(hop.ReturnMbps))
		}
		r.Routes[k], r.HopBandwidthMbps[k], r.HopLatencyMS[k] = route, hop.Mbps, latency.Float()
		if returns {
			r.HopReturnMbps = append(r.HopReturnMbps, hop.ReturnMbps)
		}
	}
	r.Booked = booked.Document()
	return r, nil
}

// Seconds converts a validated number of seconds.
func Seconds(seconds float64) time.Duration {
	return time.Duration(messages.ToFixed(seconds)) * time.Microsecond
}

// Troubles says what, of all that a reservation uses, is gone, closed or booked
// beyond its limit.
func (l *Layout) Troubles(r *messages.Reservation, usage Amounts) []string {
	var found []string
	note := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	for _, vnf := range r.VNFs {
		if dc := l.dc(vnf.DC); dc == nil {
			note("data centre %q is gone", vnf.DC)
		} else if dc.Draining {
			note("data centre %q is draining", vnf.DC)
		}
	}
	for _, route := range r.Routes {
		for i := 1; i < len(route); i++ {
			a, b := min(route[i-1], route[i]), max(route[i-1], route[i])
			if link := l.links[Slot{Node: a, To: b}]; link == nil {
				note("the link between %q and %q is gone", a, b)
			} else if link.Down {
				note("the link between %q and %q is down", a, b)
			}
		}
	}
	for slot := range Slots(r.Booked) {
		exists := l.links[slot] != nil || slot.To == "" && l.dc(slot.Node) != nil
		if limit := l.Limit(slot); exists && usage[slot] > limit {
			note("%s has %s booked of %s", slot, usage[slot], limit)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// Untroubled reports that no reservation made under an earlier layout, if one
// is given, or under this one can have troubles.
func (l *Layout) Untroubled(earlier *Layout, usage Amounts) bool {
	for slot, amount := range usage {
		if amount > l.Limit(slot) {
			return false
		}
	}
	// A request may pass a link or sit on a site with amounts of 0.
	if earlier != nil {
		for slot := range earlier.links {
			if l.links[slot] == nil {
				return false
			}
		}
		for id, node := range earlier.nodes {
			if node.DC != nil && l.dc(id) == nil {
				return false
			}
		}
	}
	return !slices.ContainsFunc(l.Substrate.Links, func(link messages.Link) bool { return link.Down }) &&
		!slices.ContainsFunc(l.Substrate.Nodes, func(node messages.Node) bool { return node.DC != nil && node.DC.Draining })
}
