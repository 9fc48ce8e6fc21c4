package coordinator

import (
	"errors"
	"slices"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// readRequest returns an entry with no id for a message that has no usable one.
func readRequest(input fold.Input, data []byte) queue.Entry {
	entry := queue.Entry{Seq: input.Seq, StoredAt: input.StoredAt}
	request, err := messages.Unmarshal[messages.Request](data)
	if err == nil {
		entry.ID, entry.Digest, entry.Request = request.ID, fold.Digest(&request), &request
		return entry
	}
	entry.Digest, entry.Problem = fold.DigestBytes(data), err.Error()
	var field *messages.FieldError
	if errors.As(err, &field) {
		entry.ID = field.RequestID
	}
	return entry
}

// hand is the batch being formed.
type hand struct {
	entries []queue.Entry
	// requests counts the entries that are well formed.
	requests int
	seqs     map[string][]uint64
}

func (h *hand) has(id string) bool { return len(h.seqs[id]) > 0 }

// add drops a second delivery of a message that is in hand.
func (h *hand) add(entry queue.Entry) {
	if slices.Contains(h.seqs[entry.ID], entry.Seq) {
		return
	}
	if h.seqs == nil {
		h.seqs = map[string][]uint64{}
	}
	h.seqs[entry.ID] = append(h.seqs[entry.ID], entry.Seq)
	h.entries = append(h.entries, entry)
	if entry.Request != nil {
		h.requests++
	}
}

func (h *hand) full(size int) bool {
	return h.requests >= size || len(h.entries) >= messages.MaxBatchSize
}
