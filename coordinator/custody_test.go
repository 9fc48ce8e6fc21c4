package coordinator_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestRequestsBehindASlowBatchAreKeptInProgress(t *testing.T) {
	t.Parallel()
	p := pooltest.New(t, brokertest.Connect(t), "slow", broker.Storage{})
	p.Hasten(time.Second)
	const last = 300 // More than one pull brings.
	p.Submit(pooltest.Requests("r", last)...)
	marks, err := p.Conn.SubscribeSync(fmt.Sprintf("$JS.ACK.%s.%s.*.%d.>", broker.RequestStream(p.Namespace), broker.CoordinatorsConsumer, last))
	p.Must(err)

	resume := make(chan struct{})
	defer close(resume)
	crashpoint.Set(func(ns messages.Namespace, point crashpoint.Point) {
		if ns == p.Namespace && point == crashpoint.BatchFormed {
			<-resume
		}
	})
	defer crashpoint.Set(nil)
	p.Coordinator(coordinator.Config{BatchSize: 1})
	mark, err := marks.NextMsg(brokertest.Patience)
	if p.Must(err); string(mark.Data) != "+WPI" {
		t.Errorf("while the first batch was held up, the last request got %q", mark.Data)
	}
}
