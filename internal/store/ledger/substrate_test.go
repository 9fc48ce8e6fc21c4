package ledger_test

import (
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestAFormat1LedgerTakesNoPolicyThatItsRolesWouldMisread(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source, s := newStage(t, nc), newStage(t, nc)
	source.Put(pooltest.Substrate(3))
	s.plant(inFormat1(source.stored())...)
	relocating := &messages.Policy{Relocate: true}
	_, err := s.Ledger.PutSubstrate(t.Context(), pooltest.Substrate(3), relocating)
	if err == nil || !strings.Contains(err.Error(), "upgrade") || s.state().Format != 1 || s.state().Layout.Policy.Relocate {
		t.Fatalf("the put gave %v, and left format %d", err, s.state().Format)
	}
	s.Must(s.Ledger.Mend(t.Context()))
	_, err = s.Ledger.PutSubstrate(t.Context(), pooltest.Substrate(3), relocating)
	s.Must(err)
}
