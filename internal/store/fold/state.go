package fold

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

var (
	// ErrOverbooked is for a commit that would take a slot over its limit.
	ErrOverbooked = errors.New("over the limit")
	// ErrGap is for a record that does not follow the state: retention has
	// trimmed those between, or the ledger is damaged.
	ErrGap = errors.New("commits are missing")
)

// tornFormat is the format whose writers stepped over a commit that was cut
// short, and then believed its messages.
const tornFormat = 1

// State is the ledger folded up to a sequence. Its size does not depend on the
// number of reservations. The zero value is the empty ledger.
type State struct {
	// Seq and Number are those of the last record folded.
	Seq, Number uint64
	// Layout is nil until a substrate is put.
	Layout *Layout
	Usage  Amounts
	// Live counts the reservations.
	Live   int
	Parked map[string]Parked
	// Settled is the last request that a checkpoint covers. It and all before it
	// are finished, though their decisions may have been trimmed.
	Settled Input
	// Format is that of the last record, and Mending says that it is of [KindUpgrade].
	Format  int
	Mending bool
	// Ailing says that some reservation may have to be relocated, or to lose its
	// faults. Resume, unless it is zero, is when more of them may be drained.
	Ailing bool
	Resume time.Time

	// freedAt and retriedAt are the numbers of the last commit that made room,
	// and of the last after which the parked requests were tried.
	freedAt, retriedAt uint64
	// sum is the part of the digest that covers Usage and Parked.
	sum uint64
}

// Sound reports whether the state is known to hold every stored event. One that
// is not must be mended before anything is booked or freed.
func (s *State) Sound() bool { return s.Format != tornFormat && !s.Mending }

// Clone returns a state that can be folded further without changing s.
func (s *State) Clone() *State {
	clone := *s
	clone.Usage, clone.Parked = maps.Clone(s.Usage), maps.Clone(s.Parked)
	return &clone
}

// Apply folds the next record into the state, and checks every limit and the
// record's digest. After an error the state is of no use.
func (s *State) Apply(r *Record) error {
	if err := s.apply(r); err != nil {
		return fmt.Errorf("commit %d at sequence %d: %w", r.Number, r.Seq, err)
	}
	if s.Digest() != r.Digest {
		return fmt.Errorf("commit %d at sequence %d was made from another state than the fold gives", r.Number, r.Seq)
	}
	return nil
}

// Next returns the state that a new record leads to, and gives the record its
// digest. It checks every limit.
func (s *State) Next(r *Record) (*State, error) {
	// Without the holdings, all that can be checked of the ids is their order.
	if err := r.checkIDs(func(_ string, assumed bool) bool { return assumed }); err != nil {
		return nil, err
	}
	next := s.Clone()
	if err := next.apply(r); err != nil {
		return nil, err
	}
	r.Digest = next.Digest()
	return next, nil
}

func (s *State) apply(r *Record) error {
	if r.Number != s.Number+1 {
		return fmt.Errorf("%w after number %d", ErrGap, s.Number)
	}
	s.Seq, s.Number, s.Format, s.Mending = r.Seq, r.Number, r.Format, r.Kind == KindUpgrade
	if layout := r.layout(); layout != nil {
		s.Layout, s.freedAt = layout, r.Number
	}
	s.applyHealth(r)
	if r.Checkpoint != nil && r.Checkpoint.Covers.StoredAt.After(s.Settled.StoredAt) {
		s.Settled = r.Checkpoint.Covers
	}

	s.retriedAt = max(s.retriedAt, r.Retried)
	if !s.waits() {
		s.retriedAt = s.freedAt
	}
	for _, decided := range r.Decided {
		s.unpark(decided.ID)
	}
	for _, parked := range r.Parked {
		s.park(parked)
	}
	if r.Mend != nil {
		s.mend(r.Mend)
	}
	s.Live += len(r.Reserved) - len(r.Ended)
	return s.applyAmounts(r)
}

// applyHealth rests on the fact that only a substrate or a mend brings new troubles.
func (s *State) applyHealth(r *Record) {
	if len(r.Updated) > 0 {
		s.freedAt = r.Number // even if it held amounts of 0
	}
	if r.Retried != 0 {
		s.Ailing, s.Resume = s.Ailing && !r.Healed, r.Resume
	}
	if s.Layout != nil && s.Layout.Policy.Relocate && (r.Substrate != nil && s.Live > 0 || r.Mend != nil) {
		s.Ailing = true
	}
}

// waits reports whether anything has a claim on room that is freed.
func (s *State) waits() bool { return len(s.Parked) > 0 || s.Ailing }

func (s *State) applyAmounts(r *Record) error {
	if err := s.free(r.Vacated); err != nil {
		return err
	}
	vacated := AmountsOf(r.Vacated)
	for slot, amount := range Slots(r.Booked) {
		if s.Layout == nil {
			return fmt.Errorf("%s is booked before any substrate", slot)
		}
		// What stays on a slot whose limit was lowered takes it no further over.
		if total, limit := s.book(slot, amount), s.Layout.Limit(slot); total > limit && amount > vacated[slot] {
			return fmt.Errorf("%w: %s would have %s booked of %s", ErrOverbooked, slot, total, limit)
		}
	}
	return s.free(r.Freed)
}

func (s *State) free(usage messages.Usage) error {
	for slot, amount := range Slots(usage) {
		if s.book(slot, -amount) < 0 {
			return fmt.Errorf("more of %s is freed than was booked", slot)
		}
		s.freedAt = s.Number
	}
	return nil
}

func (s *State) mend(m *Mend) {
	for slot, amount := range maps.Clone(s.Usage) {
		s.book(slot, -amount)
	}
	for slot, amount := range Slots(m.Usage) {
		s.book(slot, amount)
	}
	for _, id := range m.Unparked {
		s.unpark(id)
	}
	s.Live, s.freedAt = m.Live, s.Number
}

func (s *State) unpark(id string) {
	if parked, ok := s.Parked[id]; ok {
		s.sum -= parked.hash()
		delete(s.Parked, id)
	}
}

func (s *State) book(slot Slot, amount messages.Fixed) messages.Fixed {
	if s.Usage == nil {
		s.Usage = Amounts{}
	}
	s.sum += hash(0, slot.Node, slot.Resource, slot.To) * uint64(amount)
	return s.Usage.add(slot, amount)
}

func (s *State) park(parked Parked) {
	if s.Parked == nil {
		s.Parked = map[string]Parked{}
	}
	s.Parked[parked.ID] = parked
	s.sum += parked.hash()
}

// Digest summarises the state. Each record holds the digest that it leads to,
// so a snapshot that is wrong is noticed before anything is booked from it.
func (s *State) Digest() uint64 {
	var layout uint64
	if s.Layout != nil {
		layout = s.Layout.stamp
	}
	digest := s.sum
	if s.Ailing {
		digest = mix(digest ^ uint64(s.Resume.UnixMicro()))
	}
	for _, field := range []uint64{s.Number, layout, uint64(s.Live), s.freedAt, s.retriedAt, s.Settled.Seq} {
		digest = mix(digest ^ field)
	}
	return digest
}

// RetryDue reports whether room has been made since the parked requests and the
// troubled reservations were last tried.
func (s *State) RetryDue() bool { return s.waits() && s.freedAt > s.retriedAt }

// RetryDueAt also counts a drain that may go on by now.
func (s *State) RetryDueAt(now time.Time) bool {
	return s.RetryDue() || s.Ailing && !s.Resume.IsZero() && !now.Before(s.Resume)
}

// RetriedAt is the number of the last commit after which all that waits was tried.
func (s *State) RetriedAt() uint64 { return s.retriedAt }

// SameRoom reports whether a plan made for one state is just as right for the
// other.
func (s *State) SameRoom(other *State) bool {
	return s == other || s.SameLayout(other) && maps.Equal(s.Usage, other.Usage)
}

// SameLayout reports whether no substrate was put between the two states.
func (s *State) SameLayout(other *State) bool { return s.Layout == other.Layout }

// Forgot reports whether a request is so old that the absence of its decision
// means nothing. Only a process that slept past the horizon still holds one.
func (s *State) Forgot(request Input) bool {
	return request.Seq <= s.Settled.Seq && !request.StoredAt.After(s.Settled.StoredAt)
}

// Queue returns the parked requests whose deadline is after now, by priority
// and then age.
func (s *State) Queue(now time.Time) []Parked {
	queue := s.parkedWhere(func(p Parked) bool { return p.Deadline.After(now) })
	slices.SortStableFunc(queue, func(a, b Parked) int {
		return cmp.Compare(s.Layout.Policy.Priorities[b.Priority], s.Layout.Policy.Priorities[a.Priority])
	})
	return queue
}

// Overdue returns the other parked requests, by age.
func (s *State) Overdue(now time.Time) []Parked {
	return s.parkedWhere(func(p Parked) bool { return !p.Deadline.After(now) })
}

func (s *State) parkedWhere(keep func(Parked) bool) []Parked {
	var kept []Parked
	for _, parked := range s.Parked {
		if keep(parked) {
			kept = append(kept, parked)
		}
	}
	slices.SortFunc(kept, func(a, b Parked) int { return cmp.Compare(a.Seq, b.Seq) })
	return kept
}

func (p Parked) hash() uint64 {
	return hash(mix(p.Seq)^uint64(p.Deadline.UnixNano()), p.ID, p.Digest, p.Priority)
}

// hash is FNV-1a, spelt out because stored digests depend on it. The result is
// odd, so that no change of a single amount leaves the sum as it was.
func hash(seed uint64, texts ...string) uint64 {
	const offset, prime = 14695981039346656037, 1099511628211
	h := offset ^ seed
	for _, text := range texts {
		for i := range len(text) {
			h = (h ^ uint64(text[i])) * prime
		}
		h = (h ^ 0xff) * prime
	}
	return mix(h) | 1
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
