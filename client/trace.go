package client

import (
	"context"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/ledger"
)

type traceKey struct{}

// WithTrace returns a context under which requests are sent with the W3C headers
// traceparent and tracestate, which their decisions and events repeat. A
// malformed value is left out, and never fails a request.
func WithTrace(ctx context.Context, parent, state string) context.Context {
	trace := ledger.TraceOf(map[string][]string{ledger.TraceParentHeader: {parent}, ledger.TraceStateHeader: {state}})
	var header nats.Header
	if trace.Parent != "" {
		header = nats.Header{ledger.TraceParentHeader: {trace.Parent}}
	}
	if trace.State != "" {
		header.Set(ledger.TraceStateHeader, trace.State)
	}
	return context.WithValue(ctx, traceKey{}, header)
}

func traceHeader(ctx context.Context) nats.Header {
	header, _ := ctx.Value(traceKey{}).(nats.Header)
	return header
}
