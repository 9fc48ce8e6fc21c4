package main

import (
	"context"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

func scriptSpoilSnapshot(ts *testscript.TestScript, _ bool, _ []string) {
	nc, err := nats.Connect(ts.Getenv("VNFPLACE_NATS_URL"))
	ts.Check(err)
	defer nc.Close()
	js, err := jetstream.New(nc)
	ts.Check(err)
	bucket, err := js.KeyValue(context.Background(), broker.SnapshotBucket(messages.DefaultNamespace))
	ts.Check(err)
	_, err = bucket.PutString(context.Background(), ledger.SnapshotKey, "spoilt")
	ts.Check(err)
}
