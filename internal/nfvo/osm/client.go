// Package osm is a client for the part of ETSI OSM's northbound API that
// reads descriptors and accounts, and creates, instantiates, terminates and
// deletes network services. It owns the token and says what kind of failure an
// error is; it repeats no call that OSM may have carried out.
package osm

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	defaultTimeout = 30 * time.Second
	// An instance's record embeds its whole descriptor, so answers can be large.
	maxAnswerBytes = 32 << 20
)

// Config says where OSM is and how to log in.
type Config struct {
	// URL is the root of the API, such as https://osm.example:9999/osm.
	URL      string
	User     string
	Password string
	// Project is the user's default one if empty.
	Project string
	// RootCAs vouch for the server; the system's if nil.
	RootCAs *x509.CertPool
	// Timeout bounds each call; 30 s if zero.
	Timeout time.Duration
}

// Client calls one OSM. It is safe for concurrent use.
type Client struct {
	root    string
	http    *http.Client
	session session
}

// New checks the configuration. It makes no call.
func New(c Config) (*Client, error) {
	// The address is not echoed, in case it holds a password after all.
	u, err := url.Parse(c.URL)
	switch {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.ContainsAny(c.URL, "?#"):
		return nil, errors.New("the address of OSM must have the form https://HOST:PORT/osm")
	case u.User != nil:
		return nil, errors.New("the address of OSM must not hold a user or password; they have settings of their own")
	}
	if c.Timeout == 0 {
		c.Timeout = defaultTimeout
	}
	return &Client{
		root: strings.TrimRight(c.URL, "/"),
		http: &http.Client{
			Timeout: c.Timeout,
			Transport: &http.Transport{
				Proxy:               http.ProxyFromEnvironment,
				TLSClientConfig:     &tls.Config{RootCAs: c.RootCAs, MinVersion: tls.VersionTLS12},
				MaxIdleConnsPerHost: 16,
				IdleConnTimeout:     5 * time.Second,
			},
			// A redirect would take the password to an address that nobody configured.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
		session: session{credentials: credentials{c.User, c.Password, c.Project}, turn: make(chan struct{}, 1)},
	}, nil
}

// Close drops idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Timeout is the longest that one exchange takes.
func (c *Client) Timeout() time.Duration { return c.http.Timeout }

// Call is one request to the API.
type Call struct {
	Method string
	// Path is relative to the root of the API, with its query.
	Path string
	// Body is JSON, or empty.
	Body []byte
}

// String reads "POST /path {body}".
func (c Call) String() string {
	return strings.TrimSpace(c.Method + " " + c.Path + " " + string(c.Body))
}

// fetch makes a call and decodes its answer.
func fetch[T []instance | Operation | []Operation | created | []created | storedNSD](ctx context.Context, c *Client, call Call) (T, error) {
	var answer T
	body, err := c.authorised(ctx, call)
	if err != nil {
		return answer, err
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return answer, failure(call, Passing, "unreadable answer: "+err.Error())
	}
	return answer, nil
}

// authorised makes a call with a token. OSM may revoke one before its time, so
// a 401, which carried nothing out, earns one more try with a new token.
func (c *Client) authorised(ctx context.Context, call Call) ([]byte, error) {
	var refused string
	for {
		token, err := c.token(ctx, refused)
		if err != nil {
			return nil, err
		}
		body, failed := c.exchange(ctx, call, token, token)
		if failed == nil {
			return body, nil
		}
		if failed.Status != http.StatusUnauthorized || refused != "" {
			return nil, failed
		}
		refused = token
	}
}

// exchange makes one HTTP request. OSM quotes bad input in its errors, so
// secret is struck from them.
func (c *Client) exchange(ctx context.Context, call Call, token, secret string) ([]byte, *Error) {
	request, err := http.NewRequestWithContext(ctx, call.Method, c.root+call.Path, bytes.NewReader(call.Body))
	if err != nil {
		return nil, failure(call, Refused, err.Error())
	}
	// Without this OSM answers in YAML.
	request.Header.Set("Accept", "application/json")
	if len(call.Body) > 0 {
		request.Header.Set("Content-Type", "application/json")
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, transportFailure(call, err)
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes+1))
	switch {
	case err != nil:
		return nil, transportFailure(call, err)
	case len(body) > maxAnswerBytes:
		return nil, failure(call, Passing, fmt.Sprintf("the answer is longer than %d MiB", maxAnswerBytes>>20))
	case response.StatusCode/100 != 2:
		return nil, statusFailure(call, response.StatusCode, body, secret)
	}
	return body, nil
}
