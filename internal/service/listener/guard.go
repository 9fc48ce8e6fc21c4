package listener

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// Guard decides who may use the routes that it protects.
type Guard struct {
	// Token, if set, must come with each request as a bearer token.
	Token string
	// Exposed says that the port is reached from other machines, by names that
	// the service does not know.
	Exposed bool
}

// Protect refuses requests without the token, and those that a page of another
// site made a browser send.
func (g Guard) Protect(next http.Handler) http.Handler {
	crossOrigin := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case g.Token != "" && !g.presented(r):
			w.Header().Set("WWW-Authenticate", "Bearer")
			Refuse(w, http.StatusUnauthorized, "this service needs its token, as Authorization: Bearer TOKEN")
		case g.Token == "" && g.mayBeRebound(r):
			Refuse(w, http.StatusForbidden, "without a token this service answers only at localhost or an IP address; set VNFPLACE_HTTP_TOKEN to reach it by name")
		case crossOrigin.Check(r) != nil:
			Refuse(w, http.StatusForbidden, "a page of another site may not use this service")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (g Guard) presented(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	// Digests have one length, so the comparison tells nothing of the token's.
	got, want := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(g.Token))
	return strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

// mayBeRebound reports a request under a name that its owner could have pointed
// here (DNS rebinding), which a browser takes for the same origin. An exposed
// port must let programs use names, so there it holds only for requests with an
// Origin, which browsers send with everything that changes state.
func (g Guard) mayBeRebound(r *http.Request) bool {
	if g.Exposed && r.Header.Get("Origin") == "" {
		return false
	}
	host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
	_, err := netip.ParseAddr(host)
	return err != nil && host != "localhost"
}

// Refuse answers with the one error document of the HTTP API.
func Refuse(w http.ResponseWriter, status int, cause string) {
	Reply(w, status, struct {
		Error string `json:"error"`
	}{cause})
}

// Reply answers with a JSON document.
func Reply[T any](w http.ResponseWriter, status int, document T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(document) // a write fails only once the caller has gone
}
