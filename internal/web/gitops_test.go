package web

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	flux = "GET /v1/flux/inputs"
	argo = "POST /api/v1/getparams.execute"
)

func argoBody(parameters string) string {
	return `{"applicationSetName": "vnfs", "input": {"parameters": ` + parameters + `}}`
}

// listed returns what both routes give for the same filter.
func (s *site) listed(query, parameters string) []placement {
	s.t.Helper()
	var forFlux struct{ Inputs []placement }
	var forArgo struct {
		Output struct{ Parameters []placement }
	}
	s.pool.Must(json.Unmarshal(s.expect(200, `{"inputs":[`, flux+query, ""), &forFlux))
	s.pool.Must(json.Unmarshal(s.expect(200, `{"output":{"parameters":[`, argo, argoBody(parameters)), &forArgo))
	if diff := cmp.Diff(forFlux.Inputs, forArgo.Output.Parameters); diff != "" {
		s.t.Errorf("%s (-Flux +Argo CD):\n%s", query, diff)
	}
	return forFlux.Inputs
}

func (s *site) book(requests ...messages.Request) {
	s.t.Helper()
	s.pool.Submit(requests...)
	for _, request := range requests {
		if decision := s.pool.Decision(request.ID); !decision.Accepted {
			s.t.Fatalf("%s: %s", request.ID, decision.Detail)
		}
	}
}

func chainOf(id string, metadata map[string]string, vnfs ...messages.VNF) messages.Request {
	request := pooltest.Request(id, 1)
	request.Chain, request.Metadata = vnfs, metadata
	return request
}

func vnfOn(dc, name, kind string) messages.VNF {
	return messages.VNF{Name: name, Type: kind, AllowedDCs: []string{dc}, Demand: map[string]float64{"cpu": 1}}
}

func TestControllersAreToldEachVNFThatMatches(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	sites := pooltest.Sites(8, 8, 8)
	sites.Nodes[2].DC.Labels = map[string]string{"cluster": "east"}
	s.put(sites)
	if got := s.listed("", "null"); len(got) != 0 {
		t.Errorf("with nothing booked: %v", got)
	}
	video := map[string]string{"team": "video", "ticket": "7"}
	s.book(
		chainOf("web", video, vnfOn("A", "", "FW"), vnfOn("B", "", "NAT")), chainOf("gone", nil, vnfOn("A", "", "FW")),
		messages.Request{ID: "core", VNFs: []messages.VNF{vnfOn("B", "upf", ""), vnfOn("B", "guard", "FW")}},
	)
	s.pool.Release("gone")
	s.pool.Reservation("gone", messages.StateReleased)

	want := []placement{{
		ID: "web-0-65c63twdpi2gzr4m", PlacementID: "web-0-a-lnmzi6py5iim6afl", RequestID: "web", Type: "FW", DC: "A",
		Labels: map[string]string{"cluster": "east"}, Metadata: video, Demand: map[string]float64{"cpu": 1},
	}}
	if diff := cmp.Diff(want, s.listed("?dc=A", `{"dc": "A"}`)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	for _, c := range []struct{ query, parameters, want string }{
		{"", `{}`, "core/0 core/1 web/0 web/1"},
		{"?type=FW", `{"type": "FW"}`, "core/1 web/0"},
		{"?type=FW&type=NAT&dc=B", `{"type": ["FW", "NAT"], "dc": "B"}`, "core/1 web/1"},
		{"?dc=A&dc=C", `{"dc": ["A", "C"]}`, "web/0"},
		{"?dc=C", `{"dc": "C"}`, ""},
		{"?where=team=video&where=ticket=7", `{"where": {"team": "video", "ticket": 7}}`, "web/0 web/1"},
		{"?where=team=voice", `{"where": "team=voice"}`, ""},
	} {
		var got []string
		for _, p := range s.listed(c.query, c.parameters) {
			got = append(got, fmt.Sprint(p.RequestID, "/", p.Position))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", c.query, got, c.want)
		}
	}
}

func TestAnIDOutlastsAMoveAndAPlacementIDDoesNot(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.put(pooltest.Sites(8, 8))
	s.book(chainOf("web", nil, vnfOn("A", "fw", "FW"), vnfOn("A", "nat", "NAT")))
	before := s.listed("", "{}")
	update := chainOf("web-2", nil, vnfOn("A", "nat", "NAT"), vnfOn("B", "fw", "FW"))
	update.Updates = "web"
	s.book(update)
	after := s.listed("", "{}")
	if len(after) != 2 || after[0].ID != before[1].ID || after[1].ID != before[0].ID ||
		after[0].PlacementID != before[1].PlacementID || after[1].PlacementID == before[0].PlacementID {
		t.Errorf("before: %+v\nafter: %+v", before, after)
	}

	// What is booked on a site stays listed when the site is gone.
	s.put(pooltest.Sites(8))
	if got := s.listed("?dc=B", `{"dc": "B"}`); len(got) != 1 || got[0].ID != after[1].ID {
		t.Errorf("on a site that is gone: %+v", got)
	}
}

func TestIDsAreLegalAndDistinct(t *testing.T) {
	legal, seen := regexp.MustCompile(`^[a-z]([-a-z0-9]{0,51}[a-z0-9])$`), map[string]bool{}
	long := strings.Repeat("x", 127)
	for _, id := range []string{"a", "A", "a_", "a:", "a-0", "7", "-", long + "1", long + "2", strings.Repeat("y", 35)} {
		for _, name := range []string{"", "0", "#0", "0-0", "b", "B", "防火墙", "\"\n<< x >>"} {
			p := placementOf(&messages.Reservation{RequestID: id, VNFs: []messages.PlacedVNF{{Name: name, DC: "São Paulo"}}}, 0, nil)
			for _, made := range []string{p.ID, p.PlacementID} {
				if !legal.MatchString(made) || seen[made] {
					t.Errorf("VNF %q of %q has the illegal or repeated id %q", name, id, made)
				}
				seen[made] = true
			}
		}
	}
}

func TestAListPastALimitIsAnError(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.put(pooltest.Substrate(1000))
	s.book(pooltest.Requests("r", 100)...)
	s.expect(200, `"r99"`, flux, "")
	s.book(pooltest.Request("one-more", 1))
	s.expect(422, "limit of 100", flux, "")
	s.expect(422, "limit of 100", argo, argoBody(`{"limit": 100}`))
	if got := s.listed("?limit=101", "{}"); len(got) != 101 {
		t.Errorf("got %d entries, want 101", len(got))
	}

	heavy := chainOf("heavy", map[string]string{})
	for i := range 32 {
		heavy.Chain, heavy.Metadata[fmt.Sprint(i)] = append(heavy.Chain, vnfOn("DC", "", "big")), strings.Repeat("<", 200)
	}
	s.book(heavy)
	s.expect(422, "limit of 900 KiB", flux+"?type=big", "")
	s.expect(200, `"position":31`, argo, argoBody(`{"type": "big"}`))
}

func TestAFaultIsNeverAnEmptyList(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.expect(404, "no substrate", flux, "")
	s.expect(404, "no substrate", argo, argoBody("{}"))
	s.put(threeCities())
	for query, want := range map[string]string{
		"dc=Pariss": `did you mean \"Paris\"`, "dc=Paris&dc=Rome": "Rome", "site=Paris": "not a parameter", "type=": "needs a value",
		"where=team": "KEY=VALUE", "limit=10001": "1 to 10000", "limit=1&limit=2": "one whole number", "type=a;dc=b": "semicolon",
	} {
		s.expect(400, want, flux+"?"+query, "")
	}
	for body, want := range map[string]string{
		"": "must be JSON", "null": "must be JSON", `{"parameters": {}}`: "must be JSON", argoBody("[]"): "must be JSON",
		argoBody(`{"dc": "Pariss"}`): "did you mean", argoBody(`{"typ": "FW"}`): `did you mean \"type\"`, argoBody(`{"dc": []}`): "needs a value",
		argoBody(`{"dc": null}`): "must be text", argoBody(`{"type": {"a": "b"}}`): "must be text", argoBody(`{"where": {"a": ["b"]}}`): "must be text",
		argoBody(`{"where": {"a=b": "c"}}`): "holds =",
	} {
		s.expect(400, want, argo, body)
	}
	s.expect(400, "in the body", argo+"?type=FW", argoBody("{}"))
	s.expect(413, "over the limit", argo, argoBody(`{"type": "`+strings.Repeat("x", messages.MaxRequestBytes)+`"}`))

	guarded := newSite(t, listener.Guard{Token: "secret"})
	guarded.put(threeCities())
	for call, body := range map[string]string{flux: "", argo: argoBody("{}")} {
		guarded.expect(401, "token", call, body, "Authorization", "Bearer other")
		guarded.expect(200, "[]", call, body, "Authorization", "Bearer secret")
	}
}

func TestAReplicaThatLagsGivesAnErrorAndNoOldList(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.put(pooltest.Substrate(8))
	s.book(pooltest.Request("old", 1))
	// Under this domain, reads see the ledger only up to a sequence, if one is set.
	var stuckAt atomic.Uint64
	nc := s.pool.Conn
	must(nc.Subscribe("$JS.lagging.API.>", func(msg *nats.Msg) {
		var query broker.Query
		if json.Unmarshal(msg.Data, &query) == nil && query.LastOf != nil && query.UpTo == 0 {
			query.UpTo = stuckAt.Load()
			msg.Data = must(json.Marshal(query))
		}
		_ = nc.PublishRequest(strings.Replace(msg.Subject, ".lagging", "", 1), msg.Reply, msg.Data)
	}))
	s.api.Client = must(client.New(t.Context(), nc, client.Config{Domain: "lagging", NoCreate: true}))
	s.expect(200, `"old"`, flux, "")

	stuckAt.Store(must(s.pool.Ledger.Head(t.Context())))
	s.book(pooltest.Request("new", 1))
	s.expect(503, "as of sequence", flux, "")
	stuckAt.Store(0)
	s.expect(200, `"new"`, flux, "")
}

func TestTheManifestsAskForWhatIsServed(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	sites := pooltest.Sites(8)
	sites.Nodes[2].DC.Labels = map[string]string{"cluster": "east"}
	s.put(sites)
	s.book(chainOf("web", nil, vnfOn("A", "", "NAT"), vnfOn("A", "", "FW")))
	find := func(text []byte, pattern string) string {
		return string(regexp.MustCompile(pattern).FindSubmatch(text)[1])
	}
	forFlux, forArgo := must(os.ReadFile("../../deploy/gitops/flux.yaml")), must(os.ReadFile("../../deploy/gitops/argocd.yaml"))
	query := find(forFlux, `/v1/flux/inputs(\S+)`)
	if limit := find(forFlux, `filter:\s+limit: (\d+)`); !strings.HasSuffix(query, "limit="+limit) {
		t.Errorf("Flux keeps %s inputs, and asks %s", limit, query)
	}
	entries := s.listed(query, fmt.Sprintf(`{"type": %q}`, find(forArgo, `parameters:\s+type: (\w+)`)))
	used := regexp.MustCompile(`(?:inputs|\{\{ |toJson )\.([\w.]+)`).FindAllSubmatch(append(forFlux, forArgo...), -1)
	if len(entries) != 1 || len(used) < 10 {
		t.Fatalf("%d entries, and %d uses of their fields", len(entries), len(used))
	}
	for _, use := range used {
		for field := range strings.SplitSeq(string(use[1]), ".") {
			if entry := string(must(json.Marshal(entries[0]))); !strings.Contains(entry, `"`+field+`":`) {
				t.Errorf("a manifest uses %s, which is not in %s", use[1], entry)
			}
		}
	}
}
