package broker

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// JetStream is the way to one JetStream domain over a connection. It is safe
// for concurrent use.
type JetStream struct {
	jetstream.JetStream
	reads hedge

	// checking guards the time and the finding of the last [JetStream.Check].
	checking  sync.Mutex
	checkedAt time.Time
	trouble   *Silence
}

// Open does not talk to the server. An empty domain is that of the connected
// server.
func Open(nc *nats.Conn, domain string) (*JetStream, error) {
	if err := ValidateDomain(domain); err != nil {
		return nil, err
	}
	timeout := jetstream.WithPublishAsyncTimeout(CallTimeout)
	if domain == "" {
		js, err := jetstream.New(nc, timeout)
		return &JetStream{JetStream: js}, err
	}
	js, err := jetstream.NewWithDomain(nc, domain, timeout)
	return &JetStream{JetStream: js}, err
}

// ValidateDomain checks that a domain is empty, or one token of a subject.
func ValidateDomain(domain string) error {
	if strings.ContainsAny(domain, ".*>") || strings.ContainsFunc(domain, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		return fmt.Errorf("the JetStream domain %q must have no dots, wildcards or spaces", domain)
	}
	return nil
}

// api returns the subject of a call, such as STREAM.INFO.name.
func (js *JetStream) api(call string) string {
	if domain := js.Options().Domain; domain != "" {
		return "$JS." + domain + ".API." + call
	}
	return jetstream.DefaultAPIPrefix + call
}

// PutSubject returns where to publish a key of a bucket. A leaf node passes on
// nothing under $KV, so with a domain it is not the subject that is stored.
func (js *JetStream) PutSubject(bucket, key string) string {
	subject := "$KV." + bucket + "." + key
	if js.Options().Domain != "" {
		return js.api(subject)
	}
	return subject
}

// Describe asks a stream's leader for its configuration and state.
func (js *JetStream) Describe(ctx context.Context, stream string) (*jetstream.StreamInfo, error) {
	return Call(ctx, js, func(ctx context.Context) (*jetstream.StreamInfo, error) {
		found, err := js.Stream(ctx, stream)
		if err != nil {
			return nil, err
		}
		return found.CachedInfo(), nil
	})
}

// FindConsumer asks a consumer's leader for it.
func (js *JetStream) FindConsumer(ctx context.Context, stream, name string) (jetstream.Consumer, error) {
	return Call(ctx, js, func(ctx context.Context) (jetstream.Consumer, error) { return js.Consumer(ctx, stream, name) })
}

// Call makes an exchange that is safe to repeat, and returns the first answer
// within [CallTimeout]. What was sent to a silent leader is lost without a sign,
// so it asks again every second, while a server that is merely slow may still
// answer the first. If the silence lasts, it tries another server.
func Call[T any](ctx context.Context, js *JetStream, ask func(context.Context) (T, error)) (T, error) {
	type answer struct {
		value T
		err   error
	}
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	answers, silence := make(chan answer), js.Listen()
	again := time.NewTicker(AskAgain)
	defer again.Stop()
	for {
		go func() {
			value, err := ask(ctx)
			if lostWithConnection(err) {
				return
			}
			select {
			case answers <- answer{value, err}:
			case <-ctx.Done():
			}
		}()
		select {
		case a := <-answers:
			return a.value, a.err
		case <-ctx.Done():
			return *new(T), ctx.Err()
		case <-again.C:
			silence.Lasts()
		}
	}
}
