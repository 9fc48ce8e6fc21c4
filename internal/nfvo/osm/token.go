package osm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync/atomic"
	"time"
)

// OSM can lock an account after a few wrong passwords, so a refusal is
// remembered and not earned again by each waiting service.
const refusalMemory = time.Minute

type credentials struct {
	User     string `json:"username"`
	Password string `json:"password"`
	Project  string `json:"project_id,omitempty"`
}

// session is the outcome of the last login.
type session struct {
	credentials credentials
	// turn guards the rest. Unlike a mutex, waiting for it can be cancelled.
	turn    chan struct{}
	token   string
	refusal *Error
	// until is when the token or the refusal lapses; never if zero.
	until time.Time
	guard atomic.Pointer[LoginGuard]
}

// LoginGuard decides whether a login is tried, and hears how it went. The secret
// differs for each address, user, password and project.
type LoginGuard func(ctx context.Context, secret string, login func() error) error

// GuardLogins puts a guard before each later login.
func (c *Client) GuardLogins(guard LoginGuard) { c.session.guard.Store(&guard) }

// LoginRefused reports whether OSM turned the credentials down, and so counts
// towards locking the account.
func LoginRefused(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Status == http.StatusUnauthorized && !e.Database
}

// LoginCall is the call that gets a token, with the credentials struck out.
func LoginCall() Call { return loginCall(credentials{User: "***", Password: "***"}) }

func loginCall(c credentials) Call { return post("/admin/v1/tokens", c) }

// Login makes sure that the client holds a token. Calls do so themselves; this
// finds a wrong address or password early. Its errors are of kind NoAccess, or
// those of the guard.
func (c *Client) Login(ctx context.Context) error {
	_, err := c.token(ctx, "")
	return err
}

// token returns a token that has not lapsed and is not the refused one.
func (c *Client) token(ctx context.Context, refused string) (string, error) {
	s := &c.session
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return "", failure(LoginCall(), NoAccess, ctx.Err().Error())
	}
	if s.until.IsZero() || time.Now().Before(s.until) {
		if s.refusal != nil {
			return "", s.refusal
		}
		if s.token != "" && s.token != refused {
			return s.token, nil
		}
	}
	guard := s.guard.Load()
	if guard == nil {
		err := c.login(ctx)
		return s.token, err
	}
	secret := c.root + string(loginCall(s.credentials).Body)
	err := (*guard)(ctx, secret, func() error { return c.login(ctx) })
	return s.token, err
}

func (c *Client) login(ctx context.Context) error {
	s := &c.session
	s.token, s.refusal, s.until = "", nil, time.Time{}
	call, now := loginCall(s.credentials), time.Now()
	body, failed := c.exchange(ctx, call, "", s.credentials.Password)
	if failed != nil {
		failed.Kind = NoAccess
		if LoginRefused(failed) {
			s.refusal, s.until = failed, now.Add(refusalMemory)
		}
		return failed
	}
	var answer struct {
		created
		IssuedAt float64 `json:"issued_at"`
		Expires  float64 `json:"expires"`
	}
	if json.Unmarshal(body, &answer) != nil || answer.id() == "" {
		return failure(call, NoAccess, "the answer holds no token")
	}
	s.token = answer.id()
	// Both ends of the lifetime come from OSM, whose clock may differ from ours.
	if lifetime := answer.Expires - cmp.Or(answer.IssuedAt, float64(now.UnixMilli())/1e3); lifetime > 0 {
		const longest = 24 * 60 * 60
		s.until = now.Add(time.Duration(0.9 * min(lifetime, longest) * float64(time.Second)))
	}
	return nil
}
