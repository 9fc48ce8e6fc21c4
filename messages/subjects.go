package messages

import (
	"fmt"
	"strings"
)

// Namespace names one substrate, with its own subjects, streams and bucket.
type Namespace string

// DefaultNamespace is used where none is set.
const DefaultNamespace Namespace = "default"

const maxNamespaceLength = 64

// Validate checks that the name is safe in a subject and in a stream's name.
func (n Namespace) Validate() error {
	if n == "" || len(n) > maxNamespaceLength || strings.ContainsFunc(string(n), func(c rune) bool { return !isWordRune(c) }) {
		return fmt.Errorf("namespace %s must be 1 to %d of A-Z a-z 0-9 _ -", quote(string(n)), maxNamespaceLength)
	}
	return nil
}

// Requests is the subject that takes one request a message.
func (n Namespace) Requests() string { return n.subject("requests") }

// Releases is the subject that takes one release a message.
func (n Namespace) Releases() string { return n.subject("releases") }

// Decisions is the subject of a request's decision; "*" stands for any id.
func (n Namespace) Decisions(id string) string { return n.subject("decisions." + id) }

// Reservations is the subject of a request's reservation events; "*" stands
// for any id.
func (n Namespace) Reservations(id string) string { return n.subject("reservations." + id) }

// Invalid is the subject of the reports on messages that can have no decision.
func (n Namespace) Invalid() string { return n.subject("invalid") }

// LedgerStream is the stream that stores the output subjects. Consumers bind
// to it by this name.
func (n Namespace) LedgerStream() string { return "VNFPLACE_" + string(n) + "_LEDGER" }

func (n Namespace) subject(rest string) string { return "vnfplace." + string(n) + "." + rest }
