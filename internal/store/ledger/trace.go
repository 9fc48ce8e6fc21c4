package ledger

import (
	"regexp"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/fold"
)

// The headers of W3C Trace Context, which go from a request to its decision and events.
const (
	TraceParentHeader = "traceparent"
	TraceStateHeader  = "tracestate"
)

// maxTraceBytes is what the standard asks to be passed on of a tracestate.
const maxTraceBytes = 512

var traceParent = regexp.MustCompile(`^[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}(-[!-~]{0,64})?$`)

// TraceOf reads a message's trace context, with its names in any case. As the
// standard says, it drops one that is malformed, and the last entries of a state
// that is too long.
func TraceOf(header map[string][]string) (trace fold.Trace) {
	for name, values := range header {
		if strings.EqualFold(name, TraceParentHeader) && len(values) == 1 {
			trace.Parent = values[0]
		} else if strings.EqualFold(name, TraceStateHeader) {
			trace.State = strings.Join(values, ",")
		}
	}
	if trace.Parent == "" || !traceParent.MatchString(trace.Parent) {
		return fold.Trace{}
	}
	if len(trace.State) > maxTraceBytes {
		trace.State = trace.State[:max(0, strings.LastIndexByte(trace.State[:maxTraceBytes+1], ','))]
	}
	if strings.ContainsFunc(trace.State, func(c rune) bool { return c != '\t' && (c < ' ' || c > '~') }) {
		trace.State = ""
	}
	return trace
}

// Trace has the messages about an id that are added from now on carry a context.
func (d *Draft) Trace(id string, trace fold.Trace) {
	if trace.Parent == "" {
		return
	}
	if d.traces == nil {
		d.traces = map[string]fold.Trace{}
	}
	d.traces[id] = trace
}

// traced adds an id's context to a header, which may be nil.
func (d *Draft) traced(id string, header nats.Header) nats.Header {
	trace, ok := d.traces[id]
	if !ok {
		return header
	}
	if header == nil {
		header = nats.Header{}
	}
	if header.Set(TraceParentHeader, trace.Parent); trace.State != "" {
		header.Set(TraceStateHeader, trace.State)
	}
	return header
}

// Trace returns the context of an id's last event, or else of its parked request.
func (f Facts) Trace(id string) fold.Trace {
	for _, prefix := range []string{reservationsPrefix, parkedPrefix} {
		if msg := f.stored[prefix+id]; msg != nil {
			return TraceOf(msg.Header)
		}
	}
	return fold.Trace{}
}
