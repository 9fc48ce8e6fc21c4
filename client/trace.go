package client

import (
	"context"
	"strings"

	"github.com/nats-io/nats.go"
)

// The headers of W3C Trace Context, and the most of each that must be passed on.
const (
	traceparent, tracestate = "traceparent", "tracestate"
	maxTraceBytes           = 512
)

type traceKey struct{}

// WithTrace returns a context under which requests are sent with W3C Trace
// Context headers, which their decisions and events repeat. A value that is no
// such header is left out, and never fails a request.
func WithTrace(ctx context.Context, parent, state string) context.Context {
	return context.WithValue(ctx, traceKey{}, [2]string{parent, state})
}

func traceHeader(ctx context.Context) nats.Header {
	usable := func(value string) bool {
		return value != "" && len(value) <= maxTraceBytes && !strings.ContainsFunc(value, func(c rune) bool { return c < ' ' || c > '~' })
	}
	trace, _ := ctx.Value(traceKey{}).([2]string)
	if !usable(trace[0]) {
		return nil
	}
	header := nats.Header{traceparent: {trace[0]}}
	if usable(trace[1]) {
		header.Set(tracestate, trace[1])
	}
	return header
}
