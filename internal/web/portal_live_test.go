//go:build browser

package web

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/messages"
)

// twoSites has a cheap site at Paris, and a dear one at Lille.
func twoSites(t *testing.T, policy messages.Policy, parisCPU, lilleCPU float64) *site {
	cities := threeCities()
	cities.Nodes[1].DC.Capacity["cpu"] = parisCPU
	cities.Nodes[2].DC = &messages.DataCentre{Capacity: map[string]float64{"cpu": lilleCPU}, Price: 2}
	policy.Strategy = messages.StrategyCheapest
	s := newSite(t, listener.Guard{})
	must(s.api.Client.PutSubstrate(t.Context(), cities, &policy))
	return s
}

func firewall(id string) messages.Request {
	return messages.Request{
		ID: id, Source: "Lyon", Destination: "Paris", BandwidthMbps: 0.1,
		Chain: []messages.VNF{{Type: "FW", Demand: map[string]float64{"cpu": 1}}},
	}
}

func (s *site) decide(requests ...messages.Request) {
	s.t.Helper()
	if err := s.api.Client.Submit(s.t.Context(), requests...); err != nil {
		s.t.Fatal(err)
	}
	for _, request := range requests {
		must(s.api.Client.Await(s.t.Context(), request))
	}
}

func (s *site) setLille(values string) {
	s.t.Helper()
	s.expect(200, "", "PATCH /v1/substrate", fmt.Sprintf(`{"edits": [{"node": "Lille", "set": {%s}}]}`, values))
}

// press sends keys to whatever has the focus, once that is the given element.
func (p tab) press(focused, keys string) {
	p.t.Helper()
	p.until(fmt.Sprintf(`document.activeElement.matches(%q)`, focused))
	p.do(chromedp.KeyEvent(keys))
}

func (p tab) find(id string) {
	p.t.Helper()
	p.fill("wanted", id)
	p.do(chromedp.Focus(chromedp.CSS("#find input")))
	p.press("#find input", kb.Enter)
	p.shows("#detail-title", id)
}

func TestPortalPagesThroughLiveReservationsAndShowsTheBroken(t *testing.T) {
	s := twoSites(t, messages.Policy{}, 1000, 8)
	requests := make([]messages.Request, 310)
	for i := range requests {
		requests[i] = firewall(fmt.Sprintf("r%03d", i))
	}
	requests[0].Metadata = map[string]string{"team": "<b id=injected>"}
	requests[309].Chain[0].AllowedDCs = []string{"Lille"}
	s.decide(requests[:309]...)
	s.decide(requests[309])
	page := openTab(t, s.URL)
	page.click(`#tabs [value="live"]`)
	page.shows("#page-number", "Page 1 · 310 in all")
	page.count("#reservations li", 50)
	page.click("#page-on")
	page.shows("#reservations li", "r050")
	s.expect(202, "", "DELETE /v1/reservations/r050", "")
	page.shows("#reservations li", "r051")
	page.click("#page-back")
	page.click(`#reservations [data-id="r000"] button`)
	page.shows(`#detail [data-part="Metadata"]`, "team<b id=injected>")
	page.count("#injected", 0)

	// Without relocate no event tells of a failure.
	s.setLille(`"down": true`)
	page.count("#map .node.down", 1)
	page.shows("#broken", "1 broken")
	page.count(`#decisions [data-state="broken"]`, 1)
	page.click("#broken")
	page.count("#reservations li", 1)
	page.shows(`#reservations [data-id="r309"]`, `data centre "Lille" is down`)
	page.click("#reservations button")
	page.shows("#detail .fault", `"Lille" is down`)
	s.setLille(`"down": false, "draining": true`)
	page.count("#map .node.draining", 1)
	page.shows("#detail .fault", `"Lille" is draining`)
	s.setLille(`"draining": false, "capacity.cpu": 0.5`)
	page.shows("#detail .fault", "booked of 0.5")
	page.count(`#decisions [data-state="broken"]`, 1)
	s.setLille(`"capacity.cpu": 1`)
	page.shows("#detail-state", "live")
	page.count(`#broken[hidden]`, 1)
	page.count(`li[data-state="broken"]`, 0)

	page.click(`[name="broken"]`)
	page.do(chromedp.SendKeys(chromedp.CSS(`[name="where"]`), "team"+kb.Enter))
	page.shows("#live-problem", "KEY=VALUE")
	page.press(`[name="where"]`, "=<b id=injected>"+kb.Enter)
	page.shows("#page-number", "Page 1 · 1 in all")
}

func TestPortalFailsASiteByKeyboardAndFollowsItsChains(t *testing.T) {
	s := twoSites(t, messages.Policy{Relocate: true}, 8, 8)
	pinned := firewall("stays")
	pinned.Pinned = true
	s.decide(firewall("goes"), pinned)
	page := openTab(t, s.URL)
	page.click(`#tabs [value="resilience"]`)
	page.shows(`#losses [data-id="Paris"]`, "hits 2; 1 could move, but not stays")

	page.do(chromedp.Focus(chromedp.CSS(`#sites [data-id="Paris"] button`)))
	page.press("#sites button", kb.Enter)
	page.press(`[name="down"]`, " "+kb.Enter)
	page.shows("#edit-outcome", "1 reservation would move, and 1 would stay broken")
	page.shows("#edit-outcome", "goesParis → Lille")
	s.expect(200, `"total":0`, "GET /v1/reservations?broken=true", "")

	// A preview that another edit has outdated is made again.
	s.setLille(`"price": 3`)
	page.press("#edit-outcome", kb.Tab+kb.Enter)
	page.shows("#edit-outcome", "1 reservation would move")
	page.shows("#edit-problem", "was not stored")
	s.expect(200, `"total":0`, "GET /v1/reservations?broken=true", "")
	page.press("#edit-outcome", kb.Tab+kb.Enter)
	page.shows(`#changes [data-id="goes"]`, "moved after a failure: Lille")
	page.shows(`#changes [data-id="stays"]`, `nowhere to go: data centre "Paris" is down`)
	page.shows(`#sites [data-id="Paris"] button:focus`, "down")
	page.click(`#changes [data-id="goes"] button`)
	page.shows("#detail .stops .hosts", "LilleFW")
	page.shows(`#detail [data-part^="Events"]`, "reserved: Paris")
	page.click("#move")
	page.shows("#detail-message", "Nothing has changed")

	page.click("#map .node.down")
	page.click(`[name="down"]`)
	page.click("#edit-preview")
	page.click("#edit-confirm")
	page.shows(`#changes [data-id="stays"]`, "recovered")
	page.click("#move")
	page.shows("#detail .stops .hosts", "ParisFW")
	page.shows("#detail-message", "Moved.")
	page.fill("renew_s", "soon")
	page.click("#renew")
	page.shows("#detail-message", `must be a number of seconds above 0, not "soon"`)
	page.fill("renew_s", "600")
	page.click("#renew")
	page.shows("#detail", "Expires ")
	page.shows("#detail dl", "Revision4")
}

func TestPortalWordsAWrongValueAndEditsALink(t *testing.T) {
	s := twoSites(t, messages.Policy{}, 8, 8)
	s.decide(firewall("r1"))
	page := openTab(t, s.URL)
	page.click(`#sites [data-id="Paris"] button`)
	for _, wrong := range [][2]string{{"8", "Change a value first"}, {"", "needs a number"}, {"lots", `must be a number, not "lots"`}, {"-1", "negative"}} {
		page.fill(`"capacity.cpu"`, wrong[0])
		page.click("#edit-preview")
		page.shows("#edit-problem", wrong[1])
	}
	page.fill(`"capacity.cpu"`, "16")
	page.click("#edit-preview")
	page.shows("#edit-outcome", "capacity.cpu8 → 16No live reservation would break")
	// What is confirmed is always what was previewed.
	page.do(chromedp.SendKeys(chromedp.CSS(`[name="capacity.cpu"]`), kb.End+"0"))
	page.count("#edit-confirm[hidden]", 1)
	page.click("#edit-preview")
	page.click("#edit-confirm")
	page.shows("#sites", "1/160 cpu")

	page.click("#edit-open")
	page.press(`[name="place"]`, "Ly")
	page.shows("#edit-fields", "Bandwidth")
	page.click(`[name="down"]`)
	page.click("#edit-preview")
	page.shows("#edit-outcome", "1 reservation would be broken. None would move")
	page.click("#edit-confirm")
	page.count("#map .link.down", 1)
	page.shows("#reservations", `the link between "Lyon" and "Paris" is down`)
	page.count(`#decisions [data-state="broken"]`, 1)
}

func TestPortalFollowsWaitingAndEviction(t *testing.T) {
	s := twoSites(t, messages.Policy{Preemption: map[string][]string{"premium": {"best_effort"}}}, 1, 0)
	s.decide(firewall("victim"))
	page := openTab(t, s.URL)
	page.find("victim")
	page.shows("#detail-state", "live")
	winner := firewall("winner")
	winner.Priority = messages.PriorityPremium
	s.decide(winner)
	page.shows("#detail-state", "evicted")
	page.shows("#detail", "nothing is booked")
	page.shows(`#decisions [data-id="victim"]`, "evicted for winner")
	page.click("#detail .reference")
	page.shows("#detail", "Evicted victim")

	page.fill("chain", "FW")
	page.fill("wait_s", "600")
	page.fill("request_id", "patient")
	page.click("#place")
	page.shows("#detail-state", "parked")
	page.shows("#detail", "It waits for room until ")
	s.expect(202, "", "DELETE /v1/reservations/winner", "")
	page.shows("#detail-state", "live")
	page.shows("#detail-title", "patient")
}

func TestPortalShowsAQueuedRequest(t *testing.T) {
	// Requests wait while there is no substrate.
	s := newSite(t, listener.Guard{})
	early := firewall("early")
	early.Metadata = map[string]string{"ticket": "T-1"}
	if err := s.api.Client.Submit(t.Context(), early); err != nil {
		t.Fatal(err)
	}
	page := openTab(t, s.URL)
	page.find("early")
	page.shows("#detail-state", "queued")
	page.shows("#detail", "ticketT-1")
	s.put(threeCities())
	page.shows("#detail-state", "live")
}
