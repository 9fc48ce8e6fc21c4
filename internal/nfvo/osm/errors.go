package osm

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// Kind tells a caller what a failure allows.
type Kind int

const (
	// Refused means that OSM will not do this as things stand: the call is wrong,
	// or names something absent, or a quota is full.
	Refused Kind = iota + 1
	// Passing means that the call is over and may work another time. It may
	// have been carried out.
	Passing
	// Unanswered means that the call may yet be carried out.
	Unanswered
	// NoAccess means that OSM cannot be reached, has lost its database, or does not
	// let this user in, which says nothing about the service that the call concerned.
	NoAccess
)

// Error is a failed call. Its text holds no password or token.
type Error struct {
	Kind Kind
	// Status is the HTTP status, or 0 without an answer.
	Status int
	// Database says that the status stands for a fault of OSM's database.
	Database bool
	text     string
}

func (e *Error) Error() string { return e.text }

// KindOf returns the kind of a failed call, or 0 for any other error.
func KindOf(err error) Kind {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Kind
	}
	return 0
}

// RefusedWith reports whether OSM refused a call with this HTTP status.
func RefusedWith(err error, status int) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == Refused && e.Status == status
}

func failure(call Call, kind Kind, cause string) *Error {
	return &Error{Kind: kind, text: call.Method + " " + call.Path + ": " + cause}
}

func transportFailure(call Call, err error) *Error {
	kind := Passing
	network, _ := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	timeout, _ := errors.AsType[net.Error](err)
	switch {
	case untrusted || network != nil && (network.Op == "dial" || network.Op == "proxyconnect"):
		kind = NoAccess
	case timeout != nil && timeout.Timeout() || errors.Is(err, context.Canceled):
		kind = Unanswered
	}
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	return failure(call, kind, err.Error())
}

func statusFailure(call Call, status int, body []byte, secret string) *Error {
	kind := Refused
	switch {
	case status == http.StatusUnauthorized || status == http.StatusForbidden || status/100 == 3:
		kind = NoAccess
	case status == http.StatusGatewayTimeout:
		kind = Unanswered
	case status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status >= 500:
		kind = Passing
	}
	cause := fmt.Sprintf("%d %s", status, http.StatusText(status))
	// Any other body is a proxy's page, which adds nothing to the status.
	var problem struct {
		Detail string `json:"detail"`
	}
	if json.Unmarshal(body, &problem) == nil && problem.Detail != "" {
		if secret != "" {
			problem.Detail = strings.ReplaceAll(problem.Detail, secret, "***")
		}
		cause += ": " + oneLine(problem.Detail)
	}
	e := failure(call, kind, cause)
	e.Status = status
	// OSM answers 404 for a fault of its database, and says so too of what is absent.
	detail := strings.ToLower(problem.Detail)
	if strings.HasPrefix(detail, "database exception") && !strings.Contains(detail, "not found any") {
		e.Kind, e.Database = NoAccess, true
	}
	return e
}

// oneLine makes OSM's text, which can be a whole stack trace, fit a log line.
func oneLine(text string) string {
	const maxBytes = 600
	text = strings.Join(strings.FieldsFunc(text, func(c rune) bool { return c <= ' ' || c >= 0x7f && c <= 0x9f }), " ")
	if len(text) > maxBytes {
		return strings.ToValidUTF8(text[:maxBytes], "") + "..."
	}
	return text
}
