package faulttest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// booking is a request in a place, as the judge works it out.
type booking struct {
	request messages.Request
	sites   []string
	routes  [][]string
	amounts map[string]int64
	// expiresAt and faulty are what its last event says.
	expiresAt string
	faulty    bool
}

func bookingOf(request messages.Request, sites []string, routes [][]string) *booking {
	b := &booking{request: request, sites: sites, routes: routes, amounts: map[string]int64{}}
	for i, site := range sites {
		for resource, amount := range request.Chain[i].Demand {
			b.amounts[site+"/"+resource] += millionths(amount)
		}
	}
	for _, route := range routes {
		for i := 1; i < len(route); i++ {
			b.amounts[route[i-1]+">"+route[i]] += millionths(request.BandwidthMbps)
		}
	}
	return b
}

func (b *booking) samePlace(other *booking) bool {
	return slices.Equal(b.sites, other.sites) && slices.EqualFunc(b.routes, other.routes, slices.Equal)
}

// hit reports whether a booking uses a site or a link that is down.
func (v *verdict) hit(b *booking) bool {
	for slot := range b.amounts {
		if v.down[slot] {
			return true
		}
	}
	return slices.ContainsFunc(b.sites, func(site string) bool { return v.down[site] })
}

func (v *verdict) withinLimits(slots []string) error {
	for _, slot := range slots {
		if v.used[slot] > v.limit[slot] {
			return fmt.Errorf("%s is overbooked, with %d millionths of %d", slot, v.used[slot], v.limit[slot])
		}
	}
	return nil
}

// hold puts a booking in the place of what an id held, and returns the slots of
// which it takes more.
func (v *verdict) hold(id string, next *booking) (grown []string) {
	was := cmp.Or(v.live[id], &booking{})
	for slot, amount := range was.amounts {
		v.used[slot] -= amount
	}
	if delete(v.live, id); next == nil {
		return nil
	}
	v.live[id] = next
	for slot, amount := range next.amounts {
		if v.used[slot] += amount; amount > was.amounts[slot] {
			grown = append(grown, slot)
		}
	}
	return grown
}

// settle books a live event.
func (v *verdict) settle(id string, next *booking, event body) error {
	next.expiresAt, next.faulty = event.ExpiresAt, len(event.Faults) > 0
	was, won := v.live[id], v.winners[id]
	delete(v.winners, id)
	switch grown := v.hold(id, next); {
	case v.hit(next) && (was == nil || !next.samePlace(was)):
		return errors.New("it is placed on what is down")
	case won && next.request.Priority != messages.PriorityPremium:
		return errors.New("it has evicted others, and is not premium")
	case event.Cause == "preemption":
		v.displaced = append(v.displaced, grown...)
		return nil
	default:
		return v.withinLimits(grown)
	}
}

func (v *verdict) reserve(id string, event body) error {
	next := v.promised[id]
	if next == nil || v.live[id] != nil {
		return errors.New("a booking with no acceptance in its commit")
	}
	delete(v.promised, id)
	v.seen["reserved"]++
	if (next.request.DurationS != nil) != (event.ExpiresAt != "") {
		return errors.New("its expiry is not what was asked for")
	}
	return v.settle(id, next, event)
}

func (v *verdict) update(id string, event body) error {
	was, asked := v.live[id], event.Cause == "request" || event.Cause == "operator"
	var sites []string
	for _, vnf := range event.VNFs {
		sites = append(sites, vnf.DC)
	}
	next := v.promised[id]
	switch {
	case was == nil:
		return errors.New("updated while it was not booked")
	case asked:
		if delete(v.promised, id); next == nil || !next.samePlace(&booking{sites: sites, routes: event.Routes}) {
			return errors.New("an update with no acceptance in its commit")
		}
	case len(sites) != len(was.sites):
		return errors.New("a move of another chain")
	default:
		next = bookingOf(was.request, sites, event.Routes)
	}
	v.seen[event.kind()]++
	switch err := v.settle(id, next, event); {
	case event.Cause == "request":
		return err
	case event.Cause == "failure" && !v.hit(was), event.Cause == "preemption" && was.request.Priority == messages.PriorityPremium:
		return errors.New("moved for no cause")
	case event.ExpiresAt != was.expiresAt && !instant(event.ExpiresAt).Equal(instant(was.expiresAt)):
		return errors.New("a move has changed its expiry")
	case was.request.Pinned && !slices.Equal(sites, was.sites):
		return errors.New("moved though it is pinned")
	default:
		return err
	}
}

func (v *verdict) end(id string, event body) error {
	was := v.live[id]
	if was == nil {
		return fmt.Errorf("%s while it was not booked", event.State)
	}
	v.hold(id, nil)
	what, due := event.kind(), v.released[id]
	if event.PreemptedBy != "" {
		due, v.winners[event.PreemptedBy] = was.request.Priority != messages.PriorityPremium, true
	} else if what == "expired" {
		due = was.expiresAt != "" && !instant(event.At).Before(instant(was.expiresAt))
	}
	if v.seen[what]++; !due {
		return fmt.Errorf("%s for no cause", what)
	}
	return nil
}

func (event body) kind() string {
	switch {
	case event.PreemptedBy != "":
		return "evicted"
	case len(event.Faults) > 0:
		return "broken"
	case event.State == "updated":
		return "updated for " + event.Cause
	}
	return event.State
}

// instant is zero for an absent time.
func instant(text string) time.Time {
	at, _ := time.Parse(time.RFC3339Nano, text)
	return at
}
