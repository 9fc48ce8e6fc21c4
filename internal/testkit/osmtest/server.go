// Package osmtest is a stand-in for ETSI OSM's northbound API, for tests. It
// checks each call against the API's rules and is as unhelpful as OSM is:
// names need not be unique, and an instance counts as instantiated only once
// its operation has been seen to run, so a quick second call is accepted too.
// It runs members that nobody placed, leaves links between sites unconnected
// in silence, answers 404 when its database is away, and locks the account.
package osmtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// The one account that can log in.
const (
	User     = "placer"
	Password = "correct-horse"
)

// Kind names a call of the API.
type Kind string

// The calls that the stand-in answers.
const (
	Login          Kind = "login"
	Find           Kind = "find"
	Create         Kind = "create"
	Instantiate    Kind = "instantiate"
	Terminate      Kind = "terminate"
	Delete         Kind = "delete"
	ListOperations Kind = "list operations"
	ReadOperation  Kind = "read operation"
	ReadDescriptor Kind = "read descriptor"
	ListAccounts   Kind = "list accounts"
)

// DatabaseFault is what Options.Intercept returns for OSM's answer when its database is away.
const DatabaseFault = -1

// Call is a request that has passed the checks.
type Call struct {
	Kind Kind
	// Service is the name of the service concerned, where it is known.
	Service string
	// Line reads "POST /path {body}", from the root of the API.
	Line string
	// Refused says that OSM answered with an error.
	Refused bool
}

// Options set how a stand-in misbehaves. The functions may be called at once
// from several goroutines.
type Options struct {
	// Intercept stands between the client and OSM. It may call carryOut, at any
	// time, and returns a status to answer with, or 0 to pass on OSM's answer.
	Intercept func(call Call, carryOut func()) int
	// Outcome gives the state of a running operation each time that it is read,
	// and must not call the Server. By default it is COMPLETED.
	Outcome func(kind Kind, service string) string
	// TokenLifetime is an hour by default.
	TokenLifetime time.Duration
	// Quota is the most instances that the project holds; 500 by default.
	Quota int
	// DayOne names, by VNFD, a parameter without which no instance is created.
	DayOne map[string]string
}

// Server is a running stand-in.
type Server struct {
	// URL is the root of the API.
	URL string

	t       testing.TB
	options Options

	mu          sync.Mutex
	calls       []Call
	lastID      int
	refusals    int
	descriptors map[string]descriptor
	tokens      map[string]time.Time
	instances   []*Instance
	operations  []*operation
}

// answer is a status and the JSON that goes with it.
type answer struct {
	status int
	body   []byte
}

// Start runs a stand-in on loopback until the test ends. A call that breaks
// the API's rules fails the test.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	s := &Server{t: t, options: options, tokens: map[string]time.Time{}, descriptors: map[string]descriptor{}}
	mux := http.NewServeMux()
	route := func(pattern string, kind Kind, act func(*request) answer) {
		mux.HandleFunc(strings.Replace(pattern, " ", " /osm", 1), func(w http.ResponseWriter, r *http.Request) { s.serve(w, r, kind, act) })
	}
	route("POST /admin/v1/tokens", Login, s.login)
	route("GET /nslcm/v1/ns_instances", Find, s.find)
	route("POST /nslcm/v1/ns_instances", Create, s.create)
	route("POST /nslcm/v1/ns_instances/{id}/instantiate", Instantiate, s.instantiate)
	route("POST /nslcm/v1/ns_instances/{id}/terminate", Terminate, s.terminate)
	route("DELETE /nslcm/v1/ns_instances/{id}", Delete, s.delete)
	route("GET /nslcm/v1/ns_lcm_op_occs", ListOperations, s.listOperations)
	route("GET /nslcm/v1/ns_lcm_op_occs/{id}", ReadOperation, s.readOperation)
	route("GET /nsd/v1/ns_descriptors/{id}", ReadDescriptor, s.readDescriptor)
	route("GET /admin/v1/vim_accounts", ListAccounts, s.listVIMs)
	route("GET /admin/v1/wim_accounts", ListAccounts, s.listWIMs)
	mux.HandleFunc("/osm/", func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("OSM has no %s %s", r.Method, r.URL)
		w.WriteHeader(http.StatusMethodNotAllowed)
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	s.URL = server.URL + "/osm"
	return s
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request, kind Kind, act func(*request) answer) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	line := fmt.Sprintf("%s %s %s", r.Method, strings.TrimPrefix(r.URL.RequestURI(), "/osm"), bytes.TrimSpace(body))
	parsed, err := check(kind, r, body)
	if err != nil {
		s.t.Errorf("%s: %v", line, err)
		problem(http.StatusUnprocessableEntity, err.Error()).write(w)
		return
	}
	call := Call{Kind: kind, Service: s.subject(parsed), Line: strings.TrimSpace(line)}
	result := make(chan answer, 1)
	carryOut := sync.OnceFunc(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if kind != Login && !time.Now().Before(s.tokens[parsed.token]) {
			result <- problem(http.StatusUnauthorized, "no such token, or it has expired: "+parsed.token)
			return
		}
		given, done := act(parsed), call
		done.Refused = given.status >= http.StatusBadRequest
		s.calls = append(s.calls, done)
		result <- given
	})
	if s.options.Intercept != nil {
		if status := s.options.Intercept(call, carryOut); status == DatabaseFault {
			problem(http.StatusNotFound, "database exception mongodb:27017: [Errno 111] Connection refused").write(w)
			return
		} else if status != 0 {
			problem(status, "the stand-in was told to fail").write(w)
			return
		}
	}
	carryOut()
	(<-result).write(w)
}

// Calls returns the calls that reached OSM, or those of the given kinds.
func (s *Server) Calls(kinds ...Kind) []Call {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.calls), func(c Call) bool { return len(kinds) > 0 && !slices.Contains(kinds, c.Kind) })
}

// RevokeTokens makes every token that was issued useless.
func (s *Server) RevokeTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.tokens)
}

func (a answer) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body) // The client may have given up.
}

func reply[T identity | []identity | descriptor | token | []*Instance | *operation | []*operation | problemDetails](status int, body T) answer {
	encoded, _ := json.Marshal(body) // These types always encode.
	return answer{status, encoded}
}

type problemDetails struct {
	Status int    `json:"status"`
	Detail string `json:"detail"`
}

func problem(status int, detail string) answer { return reply(status, problemDetails{status, detail}) }

func absent(what, id string) answer {
	return problem(http.StatusNotFound, fmt.Sprintf("database exception Not found any %s with filter='{'_id': '%s'}'", what, id))
}
