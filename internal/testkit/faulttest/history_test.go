//go:build unix

package faulttest

import (
	"context"
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/audit"
	"github.com/vnfplace/vnfplace/internal/history/replay"
)

// The round's verdict does not rest on audit or replay. They are tried here
// because no other test has so rough a history to offer them.

// keepAuditing fails on a false alarm. An audit may fail to finish in an outage.
func (r *round) keepAuditing(ctx context.Context, stop <-chan struct{}) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		<-stop
		cancel()
	}()
	for finished := 0; ; {
		if report, err := audit.Run(ctx, r.js, ns, false); err == nil && len(report.Faults) > 0 {
			return fmt.Errorf("an audit during the faults found %+v", report.Faults)
		} else if err == nil {
			finished++
		}
		select {
		case <-ctx.Done():
			r.note("%d audits during the faults found nothing", finished)
			return nil
		case <-time.After(2 * time.Second):
		}
	}
}

func (r *round) audit(ctx context.Context, v *verdict) error {
	var report *audit.Report
	err := until(ctx, "an audit is finished", func(ctx context.Context) (err error) {
		report, err = audit.Run(ctx, r.js, ns, false)
		return err
	})
	if err == nil && (len(report.Faults)+len(report.Undecided) > 0 || report.Live != len(v.live)) {
		err = fmt.Errorf("with %d live reservations and nothing owed, the audit says %+v", len(v.live), report)
	}
	return err
}

func (r *round) replay(ctx context.Context, v *verdict) error {
	var report *replay.Report
	if err := until(ctx, "a replay is finished", func(ctx context.Context) (err error) {
		report, err = replay.Run(ctx, r.js, ns, replay.Config{})
		return err
	}); err != nil {
		return err
	}
	if p := report.Plans; p.Different+p.Trimmed > 0 || p.Reproduced == 0 || report.Requests != len(v.requests) {
		return fmt.Errorf("the replay has %d of %d requests, and the plans %+v", report.Requests, len(v.requests), p)
	}
	r.note("replay: %+v", *report.Plans)
	return nil
}
