package fold

import (
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

func TestReserveWritesTheEvent(t *testing.T) {
	t.Parallel()
	layout := NewLayout(messages.Substrate{Links: []messages.Link{{A: "A", B: "B", LatencyMS: 2}}}, messages.Policy{})
	const head, tail = `{"request_id":"r","state":"reserved","priority":"best_effort",`, `,"at":"1970-01-01T00:00:00Z"}`
	for name, c := range map[string]struct {
		request   string
		placement []string
		routes    [][]string
		want      string
	}{
		"a chain, as the first release wrote it": {
			`{"id":"r","source":"A","destination":"B","chain":[{"type":"FW","demand":{"cpu":1}}],"bandwidth_mbps":5}`,
			[]string{"B"}, [][]string{{"A", "B"}, {"B"}},
			`"source":"A","destination":"B","vnfs":[{"type":"FW","dc":"B","demand":{"cpu":1}}],"routes":[["A","B"],["B"]],` +
				`"hop_bandwidth_mbps":[5,5],"hop_latency_ms":[2,0],"latency_ms":0,` +
				`"booked":{"dcs":{"B":{"cpu":1}},"links":[{"from":"A","to":"B","bandwidth_mbps":5}]}`,
		},
		"a chain there and back, with return traffic": {
			`{"id":"r","source":"A","destination":"A","chain":[{"name":"fw","demand":{}}],"hop_bandwidth_mbps":[5,1],"return_mbps":20}`,
			[]string{"B"}, [][]string{{"A", "B"}, {"B", "A"}},
			`"source":"A","destination":"A","vnfs":[{"name":"fw","dc":"B","demand":{}}],"routes":[["A","B"],["B","A"]],` +
				`"hop_bandwidth_mbps":[5,1],"hop_return_mbps":[20,20],"hop_latency_ms":[2,2],"latency_ms":0,` +
				`"booked":{"links":[{"from":"A","to":"B","bandwidth_mbps":25},{"from":"B","to":"A","bandwidth_mbps":21}]}`,
		},
		"a graph": {
			`{"id":"r","endpoints":{"ran":"A"},"vnfs":[{"name":"upf","demand":{}},{"name":"smf","demand":{}}],
			"links":[{"from":"smf","to":"upf"},{"from":"ran","to":"upf","bandwidth_mbps":1,"return_mbps":4}]}`,
			[]string{"B", "B"}, [][]string{{"B"}, {"A", "B"}},
			`"endpoints":{"ran":"A"},"vnfs":[{"name":"upf","dc":"B","demand":{}},{"name":"smf","dc":"B","demand":{}}],` +
				`"links":[{"from":"smf","to":"upf"},{"from":"ran","to":"upf"}],"routes":[["B"],["A","B"]],` +
				`"hop_bandwidth_mbps":[0,1],"hop_return_mbps":[0,4],"hop_latency_ms":[0,2],"latency_ms":0,` +
				`"booked":{"links":[{"from":"A","to":"B","bandwidth_mbps":1},{"from":"B","to":"A","bandwidth_mbps":4}]}`,
		},
		"a graph with no links": {
			`{"id":"r","vnfs":[{"name":"db","demand":{"cpu":2}}]}`, []string{"A"}, nil,
			`"vnfs":[{"name":"db","dc":"A","demand":{"cpu":2}}],"routes":[],"hop_bandwidth_mbps":[],"hop_latency_ms":[],"latency_ms":0,` +
				`"booked":{"dcs":{"A":{"cpu":2}}}`,
		},
	} {
		request, err := messages.Unmarshal[messages.Request]([]byte(c.request))
		if err != nil {
			t.Fatal(err)
		}
		event, err := layout.Reserve(&request, &messages.Decision{Placement: c.placement, Routes: c.routes}, time.Unix(0, 0).UTC())
		if got, _ := messages.Marshal(messages.EncodingJSON, event); err != nil || string(got) != head+c.want+tail {
			t.Errorf("%s: %v\n got %s\nwant %s", name, err, got, head+c.want+tail)
		}
		if _, err := layout.Reserve(&request, &messages.Decision{Placement: c.placement, Routes: append(c.routes, nil)}, time.Time{}); err == nil {
			t.Errorf("%s: a route too many is booked", name)
		}
	}
}
