package faulttest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/vnfplace/vnfplace/messages"
)

// This file and bookings_test.go are the check. Of the product it takes only the type of the requests
// that were sent: it decodes the stream by itself, and works out what each
// decision books from the request, not from the amounts that the ledger states.

// story is what the outside world did and saw.
type story struct {
	requests map[string]messages.Request
	// malformed are the ids that were sent in a broken request, and unusable the
	// sequences of the messages that can have no decision.
	malformed map[string]bool
	unusable  []uint64
	released  map[string]bool
	repeats   int
	// heard is what a plain subscriber got, by subject.
	heard map[string][][]byte
}

func newStory() story {
	return story{
		requests: map[string]messages.Request{}, malformed: map[string]bool{}, released: map[string]bool{}, heard: map[string][][]byte{},
	}
}

// entry is a message of the ledger stream.
type entry struct {
	Seq     uint64 `json:"seq"`
	Subject string `json:"subject"`
	Data    []byte `json:"data"`
}

// body has the fields that the check reads, of every kind of message.
type body struct {
	Accepted  bool       `json:"accepted"`
	Reason    string     `json:"reason"`
	Detail    string     `json:"detail"`
	Placement []string   `json:"placement"`
	Routes    [][]string `json:"routes"`
	State     string     `json:"state"`
	Sequence  uint64     `json:"sequence"`
	VNFs      []struct {
		DC string `json:"dc"`
	} `json:"vnfs"`
	Cause       string   `json:"cause"`
	Faults      []string `json:"faults"`
	PreemptedBy string   `json:"preempted_by"`
	At          string   `json:"at"`
	ExpiresAt   string   `json:"expires_at"`
	Record      struct {
		Substrate *struct {
			Nodes []struct {
				ID string
				DC struct {
					Capacity map[string]float64
					Down     bool
				}
			}
			Links []struct {
				A, B      string
				Down      bool
				Bandwidth float64 `json:"bandwidth_mbps"`
			}
		}
	}
}

func decode(data []byte) (b body, err error) {
	if bytes.HasPrefix(data, []byte("{")) {
		err = json.Unmarshal(data, &b)
		return b, err
	}
	decoder := msgpack.NewDecoder(bytes.NewReader(data))
	decoder.SetCustomStructTag("json")
	err = decoder.Decode(&b)
	return b, err
}

// verdict is the ledger read against the story.
type verdict struct {
	story
	// broken are the promises that no later message can mend, and owed those that
	// are not kept yet.
	broken, owed []string
	// seen counts what happened, so that a round in which nothing did cannot pass.
	seen map[string]int

	limit, used map[string]int64
	decided     map[string]bool
	// down holds the sites, and the directions of the links.
	down map[string]bool
	// promised holds the open commit's acceptances by the id that they are to book
	// or update, and live what is booked.
	promised, live map[string]*booking
	// winners are owed an event by the open commit, and displaced are the slots
	// that it has moved victims to. Those may count on room that it frees later.
	winners   map[string]bool
	displaced []string
	reported  map[uint64]bool
}

func judge(s story, entries []entry) *verdict {
	v := &verdict{
		story: s, seen: map[string]int{}, used: map[string]int64{}, decided: map[string]bool{},
		promised: map[string]*booking{}, live: map[string]*booking{}, winners: map[string]bool{}, reported: map[uint64]bool{},
	}
	stored := map[string][][]byte{}
	for _, e := range entries {
		stored[e.Subject] = append(stored[e.Subject], e.Data)
		if err := v.read(e); err != nil {
			v.broken = append(v.broken, fmt.Sprintf("sequence %d, %s: %v", e.Seq, e.Subject, err))
		}
	}
	for subject, heard := range s.heard {
		for _, data := range heard {
			v.seen["heard"]++
			if !slices.ContainsFunc(stored[subject], func(kept []byte) bool { return bytes.Equal(kept, data) }) {
				v.broken = append(v.broken, "a subscriber heard what was never committed, on "+subject)
			}
		}
	}
	v.listOwed()
	return v
}

func (v *verdict) read(e entry) error {
	kind, id, _ := strings.Cut(strings.TrimPrefix(e.Subject, "vnfplace.default."), ".")
	if kind == "ledger" && id != "commit" {
		note, _, _ := strings.Cut(id, ".")
		v.seen[note]++
		return nil
	}
	b, err := decode(e.Data)
	switch {
	case err != nil:
		return err
	case kind == "decisions":
		return v.decide(id, b)
	case kind == "reservations" && b.State == "reserved":
		return v.reserve(id, b)
	case kind == "reservations" && b.State == "updated":
		return v.update(id, b)
	case kind == "reservations":
		return v.end(id, b)
	case kind == "ledger":
		return v.commit(b)
	case v.reported[b.Sequence]:
		return fmt.Errorf("a second report on message %d", b.Sequence)
	}
	v.reported[b.Sequence] = true
	v.seen["reported"]++
	return nil
}

func (v *verdict) decide(id string, b body) error {
	request, sent := v.requests[id]
	switch {
	case v.decided[id]:
		return fmt.Errorf("a second decision")
	case !sent && !v.malformed[id]:
		return fmt.Errorf("a decision that nobody asked for")
	}
	v.decided[id] = true
	target := cmp.Or(request.Updates, id)
	was := v.live[target]
	switch invalid := b.Reason == "invalid"; {
	case invalid && request.Updates != "" && was == nil:
		v.seen["update too late"]++
		return nil
	case invalid != v.malformed[id]:
		return fmt.Errorf("the wrong reason %q: %s", b.Reason, b.Detail)
	case !b.Accepted:
		v.seen["rejected"]++
		return nil
	case request.Updates != "" && was == nil:
		return fmt.Errorf("an update of what is not booked")
	case request.Action != "":
		request = was.request
	}
	if len(b.Placement) != len(request.Chain) {
		return fmt.Errorf("a placement for another chain")
	}
	// A move to where it is already has no event.
	if next := bookingOf(request, b.Placement, b.Routes); v.requests[id].Action != "move" || !next.samePlace(was) {
		v.promised[target] = next
	}
	return nil
}

func (v *verdict) commit(b body) error {
	if network := b.Record.Substrate; network != nil {
		v.limit, v.down = map[string]int64{}, map[string]bool{}
		for _, node := range network.Nodes {
			v.down[node.ID] = node.DC.Down
			for resource, capacity := range node.DC.Capacity {
				v.limit[node.ID+"/"+resource] = millionths(capacity)
			}
		}
		for _, link := range network.Links {
			v.limit[link.A+">"+link.B], v.limit[link.B+">"+link.A] = millionths(link.Bandwidth), millionths(link.Bandwidth)
			v.down[link.A+">"+link.B], v.down[link.B+">"+link.A] = link.Down, link.Down
		}
	}
	defer func() { clear(v.promised); clear(v.winners); v.displaced = nil }()
	if len(v.promised) > 0 {
		return fmt.Errorf("acceptances without their reservations: %v", slices.Collect(maps.Keys(v.promised)))
	} else if len(v.winners) > 0 {
		return fmt.Errorf("evictions without their winners: %v", v.winners)
	}
	return v.withinLimits(v.displaced)
}

func (v *verdict) listOwed() {
	for id := range v.requests {
		if held := v.live[id]; !v.decided[id] {
			v.owed = append(v.owed, id+" has no decision")
		} else if held != nil && (v.released[id] || held.expiresAt != "") {
			v.owed = append(v.owed, id+" is still booked")
		} else if held != nil && held.faulty != v.hit(held) {
			v.owed = append(v.owed, id+" is neither moved nor its faults told truly")
		}
	}
	for id := range v.malformed {
		if !v.decided[id] {
			v.owed = append(v.owed, id+" has no decision")
		}
	}
	for _, seq := range v.unusable {
		if !v.reported[seq] {
			v.owed = append(v.owed, fmt.Sprintf("message %d has no report", seq))
		}
	}
	slices.Sort(v.owed)
}

func millionths(amount float64) int64 { return int64(math.Round(amount * 1e6)) }
