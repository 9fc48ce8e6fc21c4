package fold

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// TestTheFoldAgreesWithAListOfReservations books and frees at random, and
// compares the fold with sums over a plain list.
func TestTheFoldAgreesWithAListOfReservations(t *testing.T) {
	t.Parallel()
	const capacity = 3
	type entry struct {
		tenths  int
		expires time.Time
	}
	usage := func(tenths int) messages.Usage {
		return messages.Usage{DCs: map[string]map[string]float64{"DC": {"cpu": float64(tenths) / 10}}}
	}
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		book, list, total := Book{&State{}, &Holdings{}}, map[string]entry{}, 0
		commit := func(r *Record) error {
			next := book.State.Clone()
			r.Number = next.Number + 1
			if err := next.apply(r); err != nil {
				return err
			}
			r.Digest = next.Digest()
			return book.Apply(r)
		}
		substrate := messages.Substrate{Nodes: []messages.Node{{ID: "DC", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": capacity}}}}}
		if err := commit(&Record{Substrate: &substrate, Policy: &messages.Policy{}}); err != nil {
			t.Fatal(err)
		}
		for range 300 {
			id := fmt.Sprint(random.IntN(30))
			if held, live := list[id]; live {
				if err := commit(&Record{Ended: []string{id}, Freed: usage(held.tenths)}); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				total -= held.tenths
				delete(list, id)
			} else {
				fresh := entry{1 + random.IntN(4), time.Unix(random.Int64N(100), 0)}
				err := commit(&Record{Reserved: []Hold{{id, fresh.expires}}, Booked: usage(fresh.tenths)})
				if fits := total+fresh.tenths <= 10*capacity; fits && err == nil {
					list[id], total = fresh, total+fresh.tenths
				} else if fits || !errors.Is(err, ErrOverbooked) {
					t.Fatalf("seed %d: %d tenths on %d gave %v", seed, fresh.tenths, total, err)
				}
			}
			now := time.Unix(random.Int64N(100), 0)
			due := slices.DeleteFunc(slices.Sorted(maps.Keys(list)), func(id string) bool { return list[id].expires.After(now) })
			if got := slices.Sorted(slices.Values(book.Holdings.Due(now, len(list)))); !slices.Equal(got, due) {
				t.Fatalf("seed %d: due are %v, not %v", seed, due, got)
			}
			if used := book.State.Usage[Slot{Node: "DC", Resource: "cpu"}]; used != messages.Fixed(total*100_000) || book.State.Live != len(list) {
				t.Fatalf("seed %d: %s is booked by %d, want %d tenths by %d", seed, used, book.State.Live, total, len(list))
			}
		}
	}
}

func TestTheFoldRefusesADamagedLedger(t *testing.T) {
	t.Parallel()
	sound := func(r Record) *Record {
		var s State
		_ = s.apply(&r)
		r.Digest = s.Digest()
		return &r
	}
	for name, record := range map[string]*Record{
		"a gap":            sound(Record{Number: 2}),
		"another digest":   {Number: 1, Digest: 7},
		"a double booking": sound(Record{Number: 1, Reserved: []Hold{{ID: "a"}, {ID: "a"}}}),
		"an unknown end":   sound(Record{Number: 1, Ended: []string{"a"}}),
		"too much freed":   sound(Record{Number: 1, Freed: messages.Usage{Links: []messages.LinkUsage{{From: "a", To: "b", BandwidthMbps: 1}}}}),
	} {
		if (Book{&State{}, &Holdings{}}).Apply(record) == nil {
			t.Errorf("%s passed", name)
		}
	}
	if err := (Book{&State{}, &Holdings{}}).Apply(sound(Record{Number: 1})); err != nil {
		t.Error(err)
	}
}
