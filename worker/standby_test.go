package worker

import (
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestOfTwoWorkersThatKeepUpOneStandsByAndNotForEver(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	join := func() *standby {
		s, err := newStandby(nc, messages.DefaultNamespace)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.close)
		return s
	}
	first, second := join(), join()
	if second.rank < first.rank {
		first, second = second, first
	}
	if second.wait(t.Context()) {
		t.Error("it stood by with nobody at work")
	}
	go func() {
		for beats := time.Tick(time.Millisecond); t.Context().Err() == nil; <-beats {
			second.keepingUp()
			first.keepingUp()
		}
	}()
	brokertest.Eventually(t, "the second has stood by, and come back", func() bool { return second.wait(t.Context()) })
	if first.wait(t.Context()) {
		t.Error("both stood by")
	}
}
