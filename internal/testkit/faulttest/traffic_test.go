//go:build unix

package faulttest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// With more than lead requests unanswered the traffic slows to slowGap, so
	// that a slow machine has no long backlog to work off.
	lead    = 60
	slowGap = 200 * time.Millisecond
	// keepers is how many reservations of a round are never ended.
	keepers = 3
	// flapGap is how long the substrate stays as it is.
	flapGap = 400 * time.Millisecond
	// The ids of [traffic.park].
	blocker, patient = "blocker", "patient"
)

// substrate is a ring of four nodes, small enough for the traffic to keep both
// its data centres and its links full.
func substrate(cpu float64) messages.Substrate {
	site := func(id string, price float64) messages.Node {
		return messages.Node{ID: id, DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": cpu}, Price: price}}
	}
	link := func(a, b string, latency float64) messages.Link {
		return messages.Link{A: a, B: b, LatencyMS: latency, BandwidthMbps: 30}
	}
	first := site("A", 1)
	first.DC.Capacity["gpu"] = 1
	return messages.Substrate{
		Nodes: []messages.Node{first, site("B", 2), site("C", 3), {ID: "D"}},
		Links: []messages.Link{link("A", "B", 1), link("B", "C", 2), link("C", "D", 3), link("D", "A", 5)},
	}
}

// changes are the kinds of event that a round goes on for.
var changes = []string{"evicted", "broken", "updated for request", "updated for failure"}

// policy lets a drain go fast enough to be seen in a round.
var policy = messages.Policy{
	Relocate: true, DrainPerMinute: new(600), Preemption: map[string][]string{messages.PriorityPremium: {messages.PriorityBestEffort}},
}

// traffic is the producers and a plain subscriber. It keeps their side of the story.
type traffic struct {
	*cluster
	story
	rng      *rand.Rand
	usualGap time.Duration
	ledger   *ledger.Ledger
	// toRelease are the ids whose release is still to be sent, oldest first.
	toRelease []string

	mu sync.Mutex // for story.heard, and the fields below
	// answered is the latest step whose decision was heard.
	answered int
	// booked is the step that was last heard to be reserved.
	booked int
	// unheard are the kinds of event that a round must have, and has yet to.
	unheard []string
}

func newTraffic(ctx context.Context, c *cluster, rng *rand.Rand, gap time.Duration) (*traffic, error) {
	t := &traffic{cluster: c, story: newStory(), rng: rng, usualGap: gap, unheard: slices.Clone(changes)}
	var err error
	if t.ledger, err = ledger.Open(c.js, ns, nil); err != nil {
		return nil, err
	}
	for _, subject := range []string{ns.Decisions("*"), ns.Reservations("*")} {
		if _, err := c.nc.Subscribe(subject, t.hear); err != nil {
			return nil, err
		}
	}
	return t, t.put(ctx, substrate(8))
}

func (t *traffic) hear(msg *nats.Msg) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.heard[msg.Subject] = append(t.heard[msg.Subject], msg.Data)
	if step, err := strconv.Atoi(strings.TrimPrefix(msg.Subject, ns.Decisions("r"))); err == nil {
		t.answered = max(t.answered, step)
	} else if event, err := decode(msg.Data); err == nil {
		t.unheard = slices.DeleteFunc(t.unheard, func(kind string) bool { return kind == event.kind() })
		if step, _ := strconv.Atoi(strings.TrimPrefix(msg.Subject, ns.Reservations("r"))); step > keepers && event.State == "reserved" {
			t.booked = step
		}
	}
}

func (t *traffic) heardAll(context.Context) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.unheard) > 0 {
		return fmt.Errorf("nothing was %q", t.unheard)
	}
	return nil
}

func (t *traffic) gap(step int) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	if step > t.answered+lead {
		return slowGap
	}
	return t.usualGap
}

func gpuRequest(id string) messages.Request {
	return messages.Request{ID: id, Source: "A", Destination: "A", WaitS: 3600, Chain: []messages.VNF{{Demand: map[string]float64{"gpu": 1}}}}
}

// park leaves a request waiting through all the faults, for the one gpu.
func (t *traffic) park(ctx context.Context) error {
	for i, id := range []string{blocker, patient} {
		if err := t.submit(ctx, gpuRequest(id)); err != nil {
			return err
		}
		if err := until(ctx, id+" is booked or parked", func(ctx context.Context) error {
			state, err := t.ledger.State(ctx)
			if err == nil && state.Live+len(state.Parked) <= i {
				err = errors.New("not yet")
			}
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

// run sends until stop is closed, and then the releases that are still owed.
func (t *traffic) run(ctx context.Context, stop <-chan struct{}) error {
	for step := 1; ; step++ {
		select {
		case <-stop:
			return errors.Join(t.releaseDownTo(ctx, 0), t.release(ctx, blocker))
		case <-time.After(t.gap(step)):
		}
		if err := errors.Join(t.step(ctx, step), t.releaseDownTo(ctx, 6)); err != nil {
			return err
		}
	}
}

func (t *traffic) step(ctx context.Context, step int) error {
	id := fmt.Sprint("r", step)
	// Earlier ids are mostly recent ones, which are still on their way.
	earlier, known := t.requests[fmt.Sprint("r", step-1-int(t.rng.ExpFloat64()*8))]
	switch dice := t.rng.IntN(100); {
	case step <= keepers:
		return t.submit(ctx, t.request(id))
	case dice < 10 && known:
		t.repeats++
		return t.submit(ctx, earlier)
	case dice < 14 && known && earlier.DurationS != nil: // It races the expiry.
		return t.release(ctx, earlier.ID)
	case dice < 20: // An id that is taken, with other content.
		return t.expectReport(send(ctx, t, ns.Requests(), t.request(blocker)))
	case dice < 22:
		return t.expectReport(t.publish(ctx, ns.Requests(), []byte("no document")))
	case dice < 24:
		t.malformed[id] = true
		_, err := t.publish(ctx, ns.Requests(), fmt.Appendf(nil, `{"id": %q, "max_latency": 3}`, id))
		return err
	case dice < 42 && known && step > 3*keepers:
		return t.change(ctx, id, cmp.Or(earlier.Updates, earlier.ID))
	}

	request := t.request(id)
	request.Pinned = t.rng.IntN(8) == 0
	if t.rng.IntN(3) == 0 {
		request.WaitS = []float64{0.5, 2, 10, 60}[t.rng.IntN(4)]
	}
	switch fate := t.rng.IntN(10); {
	case fate < 6:
		request.DurationS = new(0.1 + 2*t.rng.Float64())
	case fate < 9:
		t.toRelease = append(t.toRelease, id)
	default:
		if err := t.release(ctx, id); err != nil { // It overtakes its request.
			return err
		}
	}
	return t.submit(ctx, request)
}

// flap has B fail and recover in turn, and leaves all well. Now and then the sites
// are resized, C is drained or a link fails too.
func (t *traffic) flap(ctx context.Context, rng *rand.Rand, stop <-chan struct{}) error {
	for turn := 1; ; turn++ {
		select {
		case <-stop:
			return t.put(ctx, substrate(8))
		case <-time.After(flapGap):
		}
		s := substrate([]float64{5, 8, 6, 10}[rng.IntN(4)])
		s.Nodes[1].DC.Down, s.Nodes[2].DC.Draining, s.Links[rng.IntN(len(s.Links))].Down = turn%2 == 1, turn%4 == 2, rng.IntN(4) == 0
		if err := t.put(ctx, s); err != nil {
			return err
		}
	}
}

// change updates, renews or moves a recent reservation, which may be about to
// expire, be evicted or lose its site. Sometimes its release follows at once.
func (t *traffic) change(ctx context.Context, id, target string) error {
	t.mu.Lock()
	if t.rng.IntN(3) > 0 && t.booked > 0 { // In a backlog, a recent id is seldom live.
		target = fmt.Sprint("r", t.booked)
	}
	t.mu.Unlock()
	request := t.request(id)
	switch t.rng.IntN(4) {
	case 0:
		request = messages.Request{ID: id, Action: messages.ActionMove}
	case 1:
		request = messages.Request{ID: id, Action: messages.ActionRenew}
	case 2:
		request.WaitS = 2
	}
	if request.Updates = target; request.Action != messages.ActionMove {
		request.DurationS = new(0.1 + 3*t.rng.Float64())
	}
	if err := t.submit(ctx, request); err != nil || t.rng.IntN(4) > 0 {
		return err
	}
	return t.release(ctx, target)
}

func (t *traffic) request(id string) messages.Request {
	node := func() string { return string(rune('A' + t.rng.IntN(4))) }
	return messages.Request{
		ID: id, Priority: []string{messages.PriorityPremium, messages.PriorityBestEffort}[t.rng.IntN(2)],
		Source: node(), Destination: node(), Chain: t.chain(1 + t.rng.IntN(3)), BandwidthMbps: float64(1+t.rng.IntN(40)) / 10,
	}
}

func (t *traffic) chain(length int) []messages.VNF {
	chain := make([]messages.VNF, length)
	for i := range chain {
		chain[i] = messages.VNF{Type: "FW", Demand: map[string]float64{"cpu": float64(1+t.rng.IntN(15)) / 10}}
	}
	return chain
}

func (t *traffic) submit(ctx context.Context, request messages.Request) error {
	t.requests[request.ID] = request
	_, err := send(ctx, t, ns.Requests(), request)
	return err
}

func (t *traffic) release(ctx context.Context, id string) error {
	t.released[id] = true
	_, err := send(ctx, t, ns.Releases(), messages.Release{RequestID: id})
	return err
}

func (t *traffic) releaseDownTo(ctx context.Context, keep int) error {
	for len(t.toRelease) > keep {
		if err := t.release(ctx, t.toRelease[0]); err != nil {
			return err
		}
		t.toRelease = slices.Delete(t.toRelease, 0, 1)
	}
	return nil
}

func (t *traffic) expectReport(seq uint64, err error) error {
	t.unusable = append(t.unusable, seq)
	return err
}

func (t *traffic) put(ctx context.Context, s messages.Substrate) error {
	return until(ctx, "the substrate is put", func(ctx context.Context) error {
		_, err := t.ledger.PutSubstrate(ctx, s, &policy)
		return err
	})
}

func send[T messages.Document](ctx context.Context, t *traffic, subject string, document T) (uint64, error) {
	data, err := messages.Marshal(anyEncoding(t.rng), document)
	if err != nil {
		return 0, err
	}
	return t.publish(ctx, subject, data)
}

// publish sends again until it is acknowledged, as a producer does, so an
// outage makes duplicates of its own.
func (t *traffic) publish(ctx context.Context, subject string, data []byte) (seq uint64, err error) {
	err = until(ctx, "a message is stored", func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		ack, err := t.js.Publish(ctx, subject, data)
		if err == nil {
			seq = ack.Sequence
		}
		return err
	})
	return seq, err
}

func anyEncoding(rng *rand.Rand) messages.Encoding {
	return []messages.Encoding{messages.EncodingMsgpack, messages.EncodingJSON}[rng.IntN(2)]
}
