package messages

// Strategy says what a plan maximises once it has the most accepted weight.
type Strategy string

const (
	// StrategyTwoLevel grades a VNF's best site 1, its second 0.5 and the rest 0.
	StrategyTwoLevel Strategy = "two-level"
	// StrategyGraded grades each site with its vote.
	StrategyGraded Strategy = "graded"
	// StrategyCheapest takes the least total cost.
	StrategyCheapest Strategy = "cheapest"
	// StrategyBalanced leaves the most room for later requests.
	StrategyBalanced Strategy = "balanced"
)

// Routing says which routes a hop may take.
type Routing string

const (
	// RoutingShortest permits only the route with the lowest latency.
	RoutingShortest Routing = "shortest"
	// RoutingAny permits any simple path over the links that are up.
	RoutingAny Routing = "any"
)

// The priority levels of the default policy.
const (
	PriorityPremium    = "premium"
	PriorityBestEffort = "best_effort"
)

// Policy says what a batch is worth. The zero value is the default policy.
type Policy struct {
	// Strategy is two-level if absent.
	Strategy Strategy `json:"strategy,omitempty"`
	// Routing is shortest if absent.
	Routing Routing `json:"routing,omitempty"`
	// Priorities gives each level a positive whole weight; premium 3 and
	// best_effort 1 if absent.
	Priorities map[string]int `json:"priorities,omitempty"`
	// Relocate has the service move reservations off what is down, gone or
	// draining, and off what is over its limit until that fits.
	Relocate bool `json:"relocate,omitempty"`
	// DrainPerMinute is the most reservations that are moved in a minute for any
	// cause but a failure; 60 if absent.
	DrainPerMinute *int `json:"drain_per_minute,omitempty"`
	// Preemption lists the levels that each level may evict. They must have a
	// lower weight.
	Preemption map[string][]string `json:"preemption,omitempty"`
}

// WithDefaults returns the policy with its strategy and priorities filled in.
func (p Policy) WithDefaults() Policy {
	if p.Strategy == "" {
		p.Strategy = StrategyTwoLevel
	}
	if len(p.Priorities) == 0 {
		p.Priorities = map[string]int{PriorityPremium: 3, PriorityBestEffort: 1}
	}
	return p
}

// Scenario is a substrate, a policy and one batch of requests.
type Scenario struct {
	// Substrate is the network to place on.
	Substrate Substrate `json:"substrate"`
	// Policy is the default one if absent.
	Policy *Policy `json:"policy,omitempty"`
	// Requests have distinct ids.
	Requests []Request `json:"requests,omitempty"`
}

// EffectivePolicy returns the scenario's policy with the defaults filled in.
func (s *Scenario) EffectivePolicy() Policy {
	if s.Policy == nil {
		return Policy{}.WithDefaults()
	}
	return s.Policy.WithDefaults()
}
