// Package messages owns the documents that vnfplace reads and writes: their
// types, their validation, their MessagePack and JSON forms, and the NATS
// subjects that carry them.
//
// A field whose tag has no omitempty is required. Amounts are float64 on the
// wire and are booked to six decimals; see [Fixed].
package messages
