package ledger

import (
	"bytes"
	"context"
	"slices"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/codec"
)

const (
	// inlineRecord is the largest record that travels in the commit's last
	// message, which every look-up fetches.
	inlineRecord = 32 << 10
	// usualParts keeps a record's parts within what a draft leaves of a batch.
	usualParts = 32

	// partsHeader counts the messages before this one that hold its content.
	partsHeader = "Vnfplace-Parts"
	// paddingHeader counts the spaces after a record.
	paddingHeader = "Vnfplace-Padding"
)

// message is one of a commit, with its subject as after vnfplace.<ns>.
type message struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // The encoder reads the tag.
	Subject  string
	Header   nats.Header
	Data     []byte
}

func (m *message) size() int {
	size := len(m.Subject) + len(m.Data)
	for name, values := range m.Header {
		size += len(name) + len(": \r\n") + len(values[0])
	}
	return size
}

// intent is all that follows it in its commit. The commit counts from the moment
// that it is stored, so whatever a consumer hears after that comes true.
type intent struct {
	Body []*message
	// Closing is the record, after its parts if it has any.
	Closing []*message
}

// seal returns a draft's messages between its intent and its record.
func (d *Draft) seal() ([]*message, error) {
	data, err := codec.EncodeAs(d.Record.Format, &d.Record)
	if err != nil {
		return nil, err
	}
	whole := intent{d.messages, frame(commitSubject, data, d.maxBody)}
	d.Record.Parts = uint64(len(whole.Closing) - 1)
	batch := slices.Concat(whole.Body, whole.Closing)
	pad(batch)
	// Parts and the mark of a checkpoint mean nothing without their record.
	if len(d.messages) == 0 || d.Record.Checkpoint != nil {
		return batch, nil
	}
	if data, err = codec.Pack(&whole); err != nil {
		return nil, err
	}
	return append(frame(intentSubject, data, d.maxBody), batch...), nil
}

// frame returns one message with the data, or its parts and then one without.
func frame(subject string, data []byte, maxBody int) []*message {
	if len(data) <= min(inlineRecord, maxBody) {
		return []*message{{Subject: subject, Data: data}}
	}
	var framed []*message
	for part := range slices.Chunk(data, min(max(inlineRecord, len(data)/usualParts), maxBody)) {
		framed = append(framed, &message{Subject: partSubject, Data: part})
	}
	return append(framed, &message{Subject: subject, Header: nats.Header{partsHeader: {strconv.Itoa(len(framed))}}})
}

// pad makes the last message of a batch its largest. A server that restarts in
// mid-batch stores the rest by itself, and skips each message for which a quota
// has no room. It must not be able to skip one and store the record.
func pad(batch []*message) {
	last := batch[len(batch)-1]
	lack := slices.MaxFunc(batch, func(a, b *message) int { return a.size() - b.size() }).size() - last.size()
	if lack == 0 {
		return
	}
	if last.Header == nil {
		last.Header = nats.Header{}
	}
	last.Header.Set(paddingHeader, strconv.Itoa(lack))
	last.Data = append(last.Data, bytes.Repeat([]byte{' '}, lack)...)
}

// unframe undoes frame and pad, and also returns the number of parts.
func (l *Ledger) unframe(ctx context.Context, msg *jetstream.RawStreamMsg) ([]byte, uint64, error) {
	// Both are 0 where absent.
	padding, _ := strconv.ParseUint(msg.Header.Get(paddingHeader), 10, 31)
	parts, _ := strconv.ParseUint(msg.Header.Get(partsHeader), 10, 16)
	data := slices.Clip(msg.Data[:max(len(msg.Data)-int(padding), 0)])
	for part, err := range l.scan(ctx, l.ns.LedgerStream(), "", msg.Sequence-1-min(parts, msg.Sequence-1), msg.Sequence-1) {
		if err != nil {
			return nil, 0, err
		}
		data = append(data, part.Data...)
	}
	return data, parts, nil
}
