//go:build browser

package web

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// tab is a page in a real Chromium, which must be on the PATH.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(t *testing.T, url string) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.WindowSize(1440, 900),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	page := tab{t, ctx}
	page.do(chromedp.Navigate(url))
	return page
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func (p tab) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p tab) fill(name, value string) {
	p.t.Helper()
	p.until(fmt.Sprintf(`(field => (field.value = %q) === field.value)(document.querySelector('[name=%s]'))`, value, name))
}

func (p tab) until(condition string) {
	p.t.Helper()
	if _, err := chromedp.Run(p.ctx, chromedp.Poll[bool]("Boolean("+condition+")", chromedp.WithPollingTimeout(time.Minute))); err != nil {
		text, _ := chromedp.Run(p.ctx, chromedp.Evaluate[string]("document.body.innerText"))
		p.t.Fatalf("%s: %v; the page reads:\n%s", condition, err, text)
	}
}

func (p tab) shows(selector, text string) {
	p.t.Helper()
	p.until(fmt.Sprintf(`(e => e?.checkVisibility() && e.textContent.includes(%q))(document.querySelector(%q))`, text, selector))
}

func (p tab) count(selector string, n int) {
	p.t.Helper()
	p.until(fmt.Sprintf(`document.querySelectorAll(%q).length === %d`, selector, n))
}

func TestPortalPlacesExplainsAndReleases(t *testing.T) {
	s := newSite(t, listener.Guard{})
	page := openTab(t, s.URL)
	page.shows("#no-substrate", "substrate put")
	s.put(threeCities())
	page.count("#map .node", 3)

	page.click("#presets button:nth-child(2)")
	page.fill("source", "Lyon")
	page.fill("destination", "Paris")
	page.click("#plan")
	page.shows("#detail", "would fit")
	s.expect(200, `"reservations":0`, "GET /v1/substrate", "")

	page.fill("max_latency_ms", "1")
	page.click("#place")
	page.shows("#detail", "fits with max_latency_ms 2")
	page.shows("#detail .pairs", "max_latency_ms1")
	page.count("#map .route", 0)
	page.click("#detail .suggestion button")
	page.click("#place")
	page.shows("#detail .stops", "NATFWTMFWNAT")
	page.count("#map .route", 1)
	page.shows("#sites", "5/8 cpu")
	page.count(`#map .link[data-load="low"]`, 1)

	page.click("#release")
	page.click("#confirm-yes")
	page.shows("#detail", "released")
	page.shows("#sites", "0/8 cpu")

	// What others submit shows too, and is still there after a reload.
	s.expect(200, "", "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "theirs", "Lyon", 5))
	page.shows(`[data-id="theirs"]`, "Lyon → Paris")
	page.do(chromedp.Reload())
	page.count("#decisions li", 3)
	page.click(`#decisions [data-state="rejected"] button`)
	page.shows("#detail", "latency:")
	page.until(fmt.Sprintf(`performance.getEntriesByType('resource').every(r => r.name.startsWith(%q))`, s.URL))
}

func TestPortalTakesAGraphAsText(t *testing.T) {
	s := newSite(t, listener.Guard{})
	cities := threeCities()
	cities.Links[0].Price = 0.01
	must(s.api.Client.PutSubstrate(t.Context(), cities, &messages.Policy{Strategy: messages.StrategyCheapest, Routing: messages.RoutingAny}))
	page := openTab(t, s.URL)
	page.shows("#network", "strategy cheapest · routing any")
	page.count("#map .node", 3)
	page.fill("prefer", "latency")
	page.click(`#modes [value="text"]`)
	page.click("#plan")
	page.shows("#detail .hops", "ran → upf10 Mbit/s, 40 back")

	page.fill("text", "vnfs: [{name: db}]")
	page.click("#place")
	page.shows("#form-message", "text:1:8: ")
	page.fill("text", `
id: slice
endpoints: {ran: Lyon, <b id=injected>: Lille}
vnfs: [{name: upf, demand: {cpu: 1}}]
links: [{from: upf, to: <b id=injected>}, {from: ran, to: upf, bandwidth_mbps: 10, return_mbps: 80, max_latency_ms: 1}]`)
	page.click("#place")
	page.shows("#detail", "fits with links[1].max_latency_ms 2")
	page.click("#detail .suggestion button")
	page.click("#place")
	page.shows("#detail .hops", "ran → upf10 Mbit/s, 80 backLyon – Paris2 ms")
	page.shows("#detail", "Its routes cost 0.9 ")
	page.count("#map .route", 2)
	page.count(`#map .link[data-load="high"]`, 1)
	page.click("#detail .hops li")
	page.count("#map .route.faded", 1)

	// After a reload, the event alone says what the links join.
	page.do(chromedp.Reload())
	page.click(`#decisions [data-state="live"] button`)
	page.shows("#detail .hops", "upf → <b id=injected>")
	page.count("#injected", 0)
}

func TestPortalAsksForTheTokenAndKeepsNamesAsText(t *testing.T) {
	const name = `<img src=x id=injected>`
	s := newSite(t, listener.Guard{Token: "secret"})
	s.put(messages.Substrate{Name: name, Nodes: []messages.Node{{ID: name, DC: &messages.DataCentre{Capacity: map[string]float64{name: 9}}}}})
	page := openTab(t, s.URL)
	page.shows("#login", "needs its token")
	page.fill("token", "wrong")
	page.click("#login button")
	page.shows("#login", "refused")
	page.accessible("asking for the token")
	page.fill("token", "secret")
	page.click("#login button")
	page.shows("#sites", name)
	page.click("#place")
	page.shows("#detail .stops", name)
	page.count("#injected", 0)
}

func TestPortalLaysOutALargeNetworkWithoutCoordinates(t *testing.T) {
	network := topology.Synthetic(500, 1)
	for i := range network.Nodes {
		network.Nodes[i].Lat, network.Nodes[i].Lon = nil, nil
	}
	network.Nodes[0].DC = threeCities().Nodes[1].DC
	s := newSite(t, listener.Guard{})
	s.put(network)
	page := openTab(t, s.URL)
	page.count("#map .node", 500)
	page.until(strings.Join([]string{
		`(() => { const map = document.getElementById('map').getBoundingClientRect();`,
		`const at = [...document.querySelectorAll('#map .node')].map(node => node.getBoundingClientRect());`,
		`return at.every((a, i) => a.left > map.left && a.right < map.right && a.top > map.top && a.bottom < map.bottom &&`,
		`at.slice(0, i).every(b => Math.hypot(a.x + a.width / 2 - b.x - b.width / 2, a.y + a.height / 2 - b.y - b.height / 2) > 4)); })()`,
	}, "\n"))
}
