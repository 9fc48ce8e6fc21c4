package nfvo

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
)

func TestRestartsWithAWrongPasswordDoNotLockTheAccount(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.client.Password = "wrong-horse"
	wantLogins := func(want int) {
		t.Helper()
		if got := len(r.osm.Calls(osmtest.Login)); got != want {
			t.Fatalf("OSM has had %d logins, want %d", got, want)
		}
	}
	restart := func(d *Driver) {
		if err := d.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "OSM refused th") || strings.Contains(err.Error(), "horse") {
			t.Errorf("a wrong password gives %v", err)
		}
	}
	var copies sync.WaitGroup
	for range 5 {
		d := r.driver()
		copies.Go(func() { restart(d) })
	}
	copies.Wait()
	wantLogins(1)

	// However long it goes on, two tries are left.
	d := r.driver()
	records, _, err := d.open(t.Context())
	r.must(err)
	for range 5 {
		var known logins
		revision, err := records.read(t.Context(), loginsKey, &known)
		r.must(err)
		known.RefusedAt = known.RefusedAt.Add(-24 * time.Hour)
		_, err = records.write(t.Context(), loginsKey, revision, &known)
		r.must(err)
		restart(r.driver())
	}
	wantLogins(3)
	if err := d.Run(t.Context()); !errors.Is(err, errKnownRefused) || !strings.Contains(err.Error(), "--forget-refusals") {
		t.Errorf("got %v", err)
	}
	r.must(d.ForgetRefusals(t.Context()))
	restart(d)
	wantLogins(4)

	r.client.Password = osmtest.Password
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.wantRunning(1)
}

func TestWrongAddressEndsTheRun(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.client.URL = strings.TrimSuffix(r.client.URL, "/osm")
	if err := r.driver().Run(t.Context()); err == nil || !strings.Contains(err.Error(), "ends in /osm") {
		t.Errorf("a wrong path gives %v", err)
	}
}
