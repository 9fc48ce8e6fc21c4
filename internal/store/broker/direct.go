package broker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// MaxBody returns the size of the largest body that leaves room for headers.
func MaxBody(nc *nats.Conn) int {
	const usual, headers = 1 << 20, 4 << 10
	if limit := int(nc.MaxPayload()); limit > 2*headers {
		return min(limit, usual) - headers
	}
	return usual - headers
}

// Query selects stored messages: either a run from Seq, or the last of each of
// some subjects.
type Query struct {
	Seq      uint64 `json:"seq,omitempty"`
	Subject  string `json:"next_by_subj,omitempty"`
	Batch    int    `json:"batch,omitempty"`
	MaxBytes int    `json:"max_bytes,omitempty"`

	LastOf []string `json:"multi_last,omitempty"`
	UpTo   uint64   `json:"up_to_seq,omitempty"`
}

// Get answers a query from any one replica, in the stream's order.
//
// The ledger takes an absent message as a fact, so an answer must be whole or
// an error. The iterators of jetstreamext cannot promise that: they end quietly
// on a time-out, and do not notice a message that was dropped on the way.
func Get(ctx context.Context, js *JetStream, stream string, query Query) ([]*jetstream.RawStreamMsg, error) {
	var found []*jetstream.RawStreamMsg
	for {
		page, end, err := getPage(ctx, js, stream, query)
		if err != nil {
			return nil, err
		}
		if end == nil && found != nil {
			return nil, fmt.Errorf("reading %s: a replica that lags took over the answer", stream)
		}
		found = append(found, page...)
		if len(query.LastOf) == 0 || len(page) == 0 || end.Get("Nats-Num-Pending") == "0" {
			return found, nil
		}
		// MaxBytes cut the answer short, so the rest is asked for as of its moment.
		query.Seq = page[len(page)-1].Sequence + 1
		if query.UpTo, err = strconv.ParseUint(end.Get("Nats-UpTo-Sequence"), 10, 64); err != nil {
			return nil, fmt.Errorf("reading %s: %w", stream, err)
		}
	}
}

// getPage also returns the headers that end an answer which is not empty.
func getPage(ctx context.Context, js *JetStream, stream string, query Query) ([]*jetstream.RawStreamMsg, nats.Header, error) {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	request, err := json.Marshal(query)
	if err != nil {
		return nil, nil, err
	}
	prefix := js.Conn().NewInbox() + "."
	answers, err := openInbox(js.Conn(), prefix+"*")
	if err != nil {
		return nil, nil, err
	}
	defer answers.close()
	msg, err := firstAnswer(ctx, js, answers, func(n int) error {
		return js.Conn().PublishRequest(js.api("DIRECT.GET."+stream), prefix+strconv.Itoa(n), request)
	})
	var found []*jetstream.RawStreamMsg
	for previous := uint64(0); ; msg, err = nextOn(ctx, answers, msg.Subject) {
		if err != nil {
			return nil, nil, fmt.Errorf("reading %s: %w", stream, err)
		}
		stored, status := storedMessage(msg), msg.Header.Get("Status")
		switch {
		case stored == nil && status == "404" && previous == 0:
			return nil, nil, nil
		case stored == nil && status != "204":
			return nil, nil, fmt.Errorf("reading %s: %s %s", stream, status, msg.Header.Get("Description"))
		case lastValue(msg, jetstream.LastSequenceHeader) != strconv.FormatUint(previous, 10):
			return nil, nil, fmt.Errorf("reading %s: part of the answer was lost", stream)
		case stored == nil:
			return found, msg.Header, nil
		}
		found, previous = append(found, stored), stored.Sequence
	}
}

// firstAnswer sends copies of a request until one is answered. The reply subject
// of each ends in its number.
func firstAnswer(ctx context.Context, js *JetStream, answers inbox, send func(n int) error) (*nats.Msg, error) {
	var sentAt []time.Time
	for silence := js.Listen(); ; silence.Lasts() {
		if err := send(len(sentAt)); err != nil {
			return nil, err
		}
		sentAt = append(sentAt, time.Now())
		wait, cancel := context.WithTimeout(ctx, js.reads.delay(len(sentAt)))
		msg, err := answers.next(wait)
		cancel()
		if err == nil {
			if n, err := strconv.Atoi(msg.Subject[len(answers.sub.Subject)-1:]); err == nil && n >= 0 && n < len(sentAt) {
				js.reads.answered(time.Since(sentAt[n]), n > 0)
			}
			return msg, nil
		}
		if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return nil, err
		}
	}
}

// nextOn passes over the answers to the other copies.
func nextOn(ctx context.Context, answers inbox, subject string) (*nats.Msg, error) {
	for {
		if msg, err := answers.next(ctx); err != nil || msg.Subject == subject {
			return msg, err
		}
	}
}

// storedMessage returns nil for a status line.
func storedMessage(msg *nats.Msg) *jetstream.RawStreamMsg {
	seq, seqErr := strconv.ParseUint(lastValue(msg, jetstream.SequenceHeader), 10, 64)
	at, timeErr := time.Parse(time.RFC3339Nano, lastValue(msg, "Nats-Time-Stamp"))
	if errors.Join(seqErr, timeErr) != nil {
		return nil
	}
	return &jetstream.RawStreamMsg{Subject: lastValue(msg, jetstream.SubjectHeader), Sequence: seq, Header: msg.Header, Data: msg.Data, Time: at}
}

// lastValue is the server's value of a header, which follows any that the
// publisher set under the same name.
func lastValue(msg *nats.Msg, name string) string {
	values := msg.Header.Values(name)
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

// LastSeq asks the stream's leader, which is never stale, for the sequence of
// the last message on a subject. It is 0 where there is none.
func LastSeq(ctx context.Context, js *JetStream, stream, subject string) (uint64, error) {
	reply, err := Call(ctx, js, func(ctx context.Context) (*nats.Msg, error) {
		return js.Conn().RequestWithContext(ctx, js.api("STREAM.MSG.GET."+stream), fmt.Appendf(nil, `{"last_by_subj":%q}`, subject))
	})
	if err != nil {
		return 0, fmt.Errorf("reading %s: %w", stream, err)
	}
	var answer struct {
		Error   *jetstream.APIError `json:"error"`
		Message struct {
			Seq uint64 `json:"seq"`
		} `json:"message"`
	}
	if err := json.Unmarshal(reply.Data, &answer); err != nil {
		return 0, fmt.Errorf("reading %s: %w", stream, err)
	}
	if answer.Error != nil && answer.Error.ErrorCode != jetstream.JSErrCodeMessageNotFound {
		return 0, fmt.Errorf("reading %s: %w", stream, answer.Error)
	}
	return answer.Message.Seq, nil
}
