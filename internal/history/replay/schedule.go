package replay

import (
	"iter"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/archive"
)

// asRecorded returns the moments with the recorded batches, and each release
// where the ledger has it. A release that found nothing to end is in no commit,
// and may yet end what a simulation accepts, so it comes from the request stream.
func (t *timeline) asRecorded() []*moment {
	moments := slices.Clone(t.moments)
	for release, r := range t.storedReleases() {
		m := t.releases[release.Seq]
		if m == nil {
			m = &moment{at: later(release.StoredAt, r.solvedAt.Add(1))}
			moments = append(moments, m)
		}
		m.released = append(m.released, r)
	}
	return inOrder(moments)
}

// rebatched returns the moments with the batches that a coordinator would have
// formed as the requests arrived, each solved as soon as it leaves.
func (t *timeline) rebatched(size int, wait time.Duration) []*moment {
	var moments []*moment
	var opens time.Time // Requests wait for the first substrate.
	for _, m := range slices.Backward(t.moments) {
		if m.layout != nil {
			opens = m.at
		}
	}
	for _, m := range t.moments {
		moments = append(moments, &moment{at: m.at, layout: m.layout, others: m.others})
	}
	// A release sends off the batch that holds its request.
	releasedAt := map[*request]time.Time{}
	for release, r := range t.storedReleases() {
		moments = append(moments, &moment{at: release.StoredAt, released: []*request{r}})
		if _, again := releasedAt[r]; !again && release.Seq > r.Seq {
			releasedAt[r] = release.StoredAt
		}
	}
	for waiting := t.cases; len(waiting) > 0; {
		count, leaves := 0, waiting[0].StoredAt.Add(wait)
		for ; count < min(size, len(waiting)) && (count == 0 || !waiting[count].StoredAt.After(leaves)); count++ {
			if at, released := releasedAt[waiting[count]]; released && at.Before(leaves) {
				leaves = at
			}
		}
		if count == size {
			leaves = waiting[count-1].StoredAt
		}
		moments = append(moments, &moment{at: later(leaves, opens), batches: [][]*request{waiting[:count]}})
		waiting = waiting[count:]
	}
	return inOrder(moments)
}

// storedReleases yields the releases of the requests that are replayed, whether
// or not they lie in the range themselves.
func (t *timeline) storedReleases() iter.Seq2[*archive.Original, *request] {
	return func(yield func(*archive.Original, *request) bool) {
		for i := range t.past.Originals {
			if o := &t.past.Originals[i]; o.IsRelease {
				if r := t.byID[o.ID()]; r != nil && !yield(o, r) {
					return
				}
			}
		}
	}
}

func inOrder(moments []*moment) []*moment {
	slices.SortStableFunc(moments, func(a, b *moment) int { return a.at.Compare(b.at) })
	return moments
}
