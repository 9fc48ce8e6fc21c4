package nfvo

import (
	"cmp"
	"context"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/broker"
)

const (
	// loginsKey is no reservation's, since an id has no dot.
	loginsKey = "osm.logins"
	// digestRounds make it costly to guess a refused password from its digest.
	digestRounds = 100_000
)

// retryLoginAfter is the wait before a refused login is tried again, by the count
// of refusals. OSM locks an account at the fifth in a row however far apart they
// are, so the rest are left for a person with a new password.
var retryLoginAfter = map[int]time.Duration{1: 5 * time.Minute, 2: time.Hour}

// logins is what OSM has refused since it last let a driver in. All copies share it,
// and it outlives them.
type logins struct {
	// ClaimedAt is when a login began that is not known to be over.
	ClaimedAt time.Time `json:"claimed_at,omitzero"`
	Salt      string    `json:"salt,omitempty"`
	// Refused has a digest of the credentials for each refusal.
	Refused   []string  `json:"refused,omitempty"`
	RefusedAt time.Time `json:"refused_at,omitzero"`
}

var errKnownRefused = errors.New("OSM refused this login before, and locks the account at the fifth refusal")

// guardLogin implements [osm.LoginGuard]. Copies log in one at a time.
func (d *Driver) guardLogin(ctx context.Context, records shelf, secret string, login func() error) error {
	var known logins
	revision, err := records.read(ctx, loginsKey, &known)
	if err != nil {
		return err
	}
	if time.Since(known.ClaimedAt) < d.config.OSM.Timeout()*3/2 {
		return errNotYet
	}
	if len(known.Refused) > 0 && slices.Contains(known.Refused, d.digest(secret, known.Salt)) {
		const remedy = `change the password here, or mend the account and run "vnfplace nfvo osm --forget-refusals"`
		if wait, again := retryLoginAfter[len(known.Refused)]; !again {
			return fmt.Errorf("%w; %s", errKnownRefused, remedy)
		} else if left := wait - time.Since(known.RefusedAt); left > 0 {
			return fmt.Errorf("%w; wait %s, or %s", errKnownRefused, left.Round(time.Second), remedy)
		}
	}
	known.ClaimedAt = time.Now()
	if revision, err = records.write(ctx, loginsKey, revision, &known); err != nil {
		return err
	}
	failure := login()
	// A stop must not lose a refusal.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), broker.CallTimeout)
	defer cancel()
	if failure == nil {
		return records.drop(ctx, loginsKey, revision)
	}
	if known.ClaimedAt = (time.Time{}); osm.LoginRefused(failure) {
		known.Salt = cmp.Or(known.Salt, rand.Text())
		known.Refused, known.RefusedAt = append(known.Refused, d.digest(secret, known.Salt)), time.Now()
	}
	_, err = records.write(ctx, loginsKey, revision, &known)
	return errors.Join(failure, err)
}

// digest remembers its last result, since each waiting service asks. The client
// has one secret, and logins take turns.
func (d *Driver) digest(secret, salt string) string {
	if d.lastDigest.salt != salt {
		key, _ := pbkdf2.Key(sha256.New, secret, []byte(salt), digestRounds, 16) // It fails only for a bad length.
		d.lastDigest.salt, d.lastDigest.text = salt, hex.EncodeToString(key)
	}
	return d.lastDigest.text
}

// ForgetRefusals lets a login that OSM has refused be tried again.
func (d *Driver) ForgetRefusals(ctx context.Context) error {
	records, _, err := d.open(ctx)
	if err != nil {
		return err
	}
	revision, err := records.read(ctx, loginsKey, new(logins))
	if err != nil {
		return err
	}
	return records.drop(ctx, loginsKey, revision)
}

func (d *Driver) awaitLogin(ctx context.Context) error {
	for attempt := uint64(1); ctx.Err() == nil; attempt++ {
		err := d.config.OSM.Login(ctx)
		if lasting := lastingLoginFailure(err); err == nil || lasting != nil {
			return lasting
		}
		if !errors.Is(err, errNotYet) {
			d.config.Logger.Warn("waiting for OSM", "error", err)
		}
		sleep(ctx, d.backOff(attempt, maxRetryFactor))
	}
	return nil
}

// lastingLoginFailure explains one that waiting will not mend, and is nil for any other.
func lastingLoginFailure(err error) error {
	failed, ok := errors.AsType[*osm.Error](err)
	switch {
	case errors.Is(err, errKnownRefused):
		return err
	case !ok || failed.Database:
	case failed.Status == http.StatusNotFound || failed.Status == http.StatusMethodNotAllowed || failed.Status/100 == 3:
		return fmt.Errorf("OSM's API is not at that address, which usually ends in /osm: %w", err)
	case osm.LoginRefused(err):
		return fmt.Errorf("OSM refused the login, and locks the account at the fifth refusal in a row: %w", err)
	case failed.Status/100 == 4 && failed.Status != http.StatusTooManyRequests && failed.Status != http.StatusRequestTimeout:
		return fmt.Errorf("OSM refused the login: %w", err)
	}
	return nil
}
