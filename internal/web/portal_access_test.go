//go:build browser

package web

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/messages"
)

// faultsOfThePage lists what axe-core finds, and any text that its box cuts off.
const faultsOfThePage = `axe.run().then(({violations}) => [
	...violations.flatMap(rule => rule.nodes.map(node => [rule.id, node.target, node.failureSummary].join(' '))),
	...[...document.querySelectorAll('body :not(svg, svg *, input, select, textarea)')]
		.filter(e => e.checkVisibility() && e.textContent.trim() && e.clientWidth > 0 && e.scrollWidth > e.clientWidth + 1)
		.map(e => 'cut off: ' + e.outerHTML.slice(0, 150)),
])`

// accessible checks the page as it stands, in the light and the dark scheme.
func (p tab) accessible(state string) {
	p.t.Helper()
	axe, err := os.ReadFile(os.Getenv("AXE"))
	if err != nil {
		p.t.Fatalf(`AXE must name axe.min.js, as it does under "make test-browser": %v`, err)
	}
	must(chromedp.Run(p.ctx, chromedp.Evaluate[bool]("if (!window.axe) {"+string(axe)+"\n}; true")))
	for _, scheme := range []string{"dark", "light"} {
		must(chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{
			{Name: "prefers-color-scheme", Value: scheme}, {Name: "prefers-reduced-motion", Value: "reduce"},
		}}))
		if faults := must(chromedp.Run(p.ctx, chromedp.Evaluate[[]string](faultsOfThePage, chromedp.EvalAwaitPromise))); len(faults) > 0 {
			p.t.Errorf("%s, %s:\n%s", state, scheme, strings.Join(faults, "\n"))
		}
	}
}

func TestPortalIsAccessibleAndShowsWholeNames(t *testing.T) {
	const far = "Saint-Remy-en-Bouzemont-Saint-Genest-et-Isson edge hall 2"
	s := newSite(t, listener.Guard{})
	page := openTab(t, s.URL)
	page.shows("#no-substrate", "substrate put")
	page.accessible("with no substrate")

	cities := threeCities()
	cities.Name = strings.Repeat("The long name of a regional network. ", 5)
	cities.Nodes[1].DC.Labels = map[string]string{"land": "FR"}
	cities.Nodes[2].DC = &messages.DataCentre{Capacity: map[string]float64{"cpu": 1, "accelerator_memory_gb": 1234.5}, Price: 2}
	cities.Nodes[2].ID, cities.Links[1].B = far, far
	must(s.api.Client.PutSubstrate(t.Context(), cities, &messages.Policy{Relocate: true, Preemption: map[string][]string{"premium": {"best_effort"}}}))
	victim, winner, hasty, typo := firewall("victim"), firewall("winner_"+strings.Repeat("0123456789", 12)), firewall("hasty"), firewall("typo")
	victim.Chain[0].AllowedDCs, winner.Chain[0].AllowedDCs, winner.Priority = []string{far}, []string{far}, messages.PriorityPremium
	hasty.MaxLatencyMS, typo.AvoidLabels = new(1.0), map[string]string{"land": "fr"}
	s.decide(victim, hasty, typo)
	s.decide(winner)
	s.expect(200, "", "PATCH /v1/substrate", `{"edits": [{"node": "`+far+`", "set": {"draining": true}}]}`)

	page.shows("#broken", "1 broken")
	page.until(`[...document.querySelectorAll('#map .label')].map(line => line.textContent).join('').replaceAll(' ', '').includes('` + strings.ReplaceAll(far, " ", "") + `')`)
	page.click("#request summary")
	for _, view := range [][3]string{
		{"decisions", "hasty", "fits with"},
		{"decisions", "typo", `did you mean "FR"?`},
		{"live", winner.ID, "is draining"},
		{"changes", "victim", "Evicted for"},
	} {
		page.click(`#tabs [value="` + view[0] + `"]`)
		page.click(`#` + view[0] + `-view [data-id="` + view[1] + `"] button`)
		page.shows("#detail", view[2])
		page.accessible(view[0] + ", with the card of " + view[1])
	}
	page.click(`#modes [value="text"]`)
	page.click("#plan")
	page.shows("#detail .hops", "ran → upf")
	page.click(`#tabs [value="resilience"]`)
	page.shows("#losses", far)
	page.accessible("a graph, and what if")
	page.do(chromedp.EmulateViewport(360, 740))
	page.accessible("on a phone")
	page.click(`#losses [data-id="Paris"] button`)
	page.shows("#edit-outcome", "would stay broken")
	page.accessible("the editor")
}

func TestPortalAsksBeforeItReleasesAndKeepsTheFocus(t *testing.T) {
	s := twoSites(t, messages.Policy{}, 8, 8)
	s.decide(firewall("r1"), firewall("r2"))
	page := openTab(t, s.URL)
	page.click(`#tabs [value="live"]`)
	page.click(`#reservations [data-id="r1"] button`)
	page.click("#release")
	page.shows("#confirm", "Release r1?")
	page.accessible("the question")
	// Enter twice in haste releases nothing, and nor does Escape.
	page.press("#confirm-no", kb.Enter)
	page.press("#release", kb.Enter)
	page.press("#confirm-no", kb.Escape)
	s.decide(firewall("r3"))
	s.expect(200, `"state":"live"`, "GET /v1/requests/r1", "")

	page.press("#release", kb.Enter)
	page.press("#confirm-no", kb.Tab+kb.Enter)
	page.shows("#detail-state", "released")
	page.count(`#reservations [data-id="r1"]`, 0)
	page.press("#detail", kb.Escape)
	page.until(`document.activeElement.matches('#reservations [data-id="r2"] button')`)
}

func TestPortalSaysThatTheServiceIsLost(t *testing.T) {
	s := twoSites(t, messages.Policy{}, 8, 8)
	var away atomic.Bool
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if away.Load() {
			panic(http.ErrAbortHandler)
		}
		s.Config.Handler.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	page := openTab(t, front.URL)
	page.shows("#sites", "0/8 cpu")
	away.Store(true)
	front.CloseClientConnections()
	page.shows("#outage", "The service does not answer")
	page.click("#place")
	page.shows("#form-message", "The service does not answer")
	page.accessible("with the service lost")

	s.decide(firewall("meanwhile"))
	away.Store(false)
	page.shows("#decisions", "meanwhile")
	page.count("#outage:empty", 1)
}

func TestPortalSendsSeveralValuesOfALabel(t *testing.T) {
	s := twoSites(t, messages.Policy{}, 8, 8)
	s.expect(200, "", "PATCH /v1/substrate", `{"edits": [{"node": "Paris", "set": {"labels.zone": "a, b", "labels.owner": "x"}}, {"node": "Lille", "set": {"labels.zone": "c"}}]}`)
	page := openTab(t, s.URL)
	page.count(`[name="require_labels"] option`, 3)
	page.until(`[...document.querySelectorAll('[name=require_labels] [label=zone] option, [name=avoid_labels] [label=owner] option')].every(o => o.selected = true)`)
	page.fill("request_id", "choosy")
	page.click("#place")
	page.shows("#detail .stops .hosts", "Lille")
	page.shows(`#detail [data-part="Labels"]`, "requires zonea, b or cavoids ownerx")
	s.expect(200, `"require_labels":{"zone":["a, b","c"]},"avoid_labels":{"owner":"x"}`, "GET /v1/requests/choosy", "")
}
