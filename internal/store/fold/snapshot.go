package fold

import (
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// Snapshot is the stored form of a [State]. The substrate stays in the ledger,
// so that saving one costs the same however large the network is.
type Snapshot struct {
	Seq          uint64         `json:"sequence"`
	Number       uint64         `json:"number"`
	SubstrateSeq uint64         `json:"substrate_sequence"`
	Usage        messages.Usage `json:"usage"`
	Live         int            `json:"live"`
	Parked       []Parked       `json:"parked,omitempty"`
	Settled      Input          `json:"settled,omitzero"`
	FreedAt      uint64         `json:"freed_at"`
	RetriedAt    uint64         `json:"retried_at"`
	// Format is absent in format 1.
	Format  int       `json:"format,omitempty"`
	Mending bool      `json:"mending,omitempty"`
	Ailing  bool      `json:"ailing,omitempty"`
	Resume  time.Time `json:"resume,omitzero"`
	// Covers is set in a checkpoint: the last request that it accounts for.
	Covers Input `json:"covers,omitzero"`
}

// Snapshot returns the stored form of the state.
func (s *State) Snapshot() *Snapshot {
	snapshot := &Snapshot{
		Seq: s.Seq, Number: s.Number, Usage: s.Usage.Document(), Live: s.Live,
		Parked: s.parkedWhere(func(Parked) bool { return true }), Settled: s.Settled, FreedAt: s.freedAt, RetriedAt: s.retriedAt,
		Format: s.Format, Mending: s.Mending, Ailing: s.Ailing, Resume: s.Resume,
	}
	if s.Layout != nil {
		snapshot.SubstrateSeq = s.Layout.Seq
	}
	return snapshot
}

// Restore undoes [State.Snapshot], given the record at SubstrateSeq.
func (snapshot *Snapshot) Restore(substrate *Record) (*State, error) {
	s := &State{
		Seq: snapshot.Seq, Number: snapshot.Number, Live: snapshot.Live,
		Settled: snapshot.Settled, freedAt: snapshot.FreedAt, retriedAt: snapshot.RetriedAt,
		Format: snapshot.Format, Mending: snapshot.Mending, Ailing: snapshot.Ailing, Resume: snapshot.Resume,
	}
	if s.Number > 0 {
		s.Format = max(s.Format, 1)
	}
	for slot, amount := range Slots(snapshot.Usage) {
		s.book(slot, amount)
	}
	for _, parked := range snapshot.Parked {
		s.park(parked)
	}
	if substrate != nil && substrate.Seq == snapshot.SubstrateSeq {
		s.Layout = substrate.layout()
	}
	if s.Layout == nil && snapshot.SubstrateSeq != 0 {
		return nil, fmt.Errorf("%w: sequence %d holds no substrate", ErrGap, snapshot.SubstrateSeq)
	}
	return s, nil
}
