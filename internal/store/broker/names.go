package broker

import "github.com/vnfplace/vnfplace/messages"

// The durable consumers that the roles share.
const (
	// CoordinatorsConsumer reads the request stream.
	CoordinatorsConsumer = "coordinators"
	// WorkersConsumer reads the batch stream.
	WorkersConsumer = "workers"
)

// RequestStream stores a namespace's requests and releases, in one order.
func RequestStream(ns messages.Namespace) string { return "VNFPLACE_" + string(ns) + "_REQUESTS" }

// BatchStream queues the batches that no worker has finished.
func BatchStream(ns messages.Namespace) string { return "VNFPLACE_" + string(ns) + "_BATCHES" }

// SnapshotBucket is the key-value bucket of the ledger's snapshot.
func SnapshotBucket(ns messages.Namespace) string { return "VNFPLACE_" + string(ns) + "_SNAPSHOT" }

// Private returns a subject that only the service uses. They have a first token
// of their own, so that no permission on vnfplace.> covers them.
func Private(ns messages.Namespace, rest string) string {
	return "vnfplace-service." + string(ns) + "." + rest
}

// Public returns a subject as the ledger stores and republishes it.
func Public(ns messages.Namespace, rest string) string { return "vnfplace." + string(ns) + "." + rest }
