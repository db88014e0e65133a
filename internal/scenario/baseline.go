package scenario

import (
	"iter"
	"reflect"
	"slices"
	"strconv"
)

// Baseline gives the scenario with all prediction, prefetching, pseudoserving and assembly off.
func (s *Scenario) Baseline() *Scenario {
	b := *s
	b.Proxies, b.Clients.Classes = slices.Clone(s.Proxies), slices.Clone(s.Clients.Classes)
	for _, p := range b.Predictors() {
		*p = Predictor{}
	}
	for i := range b.Proxies {
		b.Proxies[i].Prefetch, b.Proxies[i].ESI = false, false
	}
	b.Surrogate.Hints, b.Surrogate.Intent, b.Surrogate.IntentAction = defaultsOf(s.Version).Surrogate.Hints, NoIntent, ""
	b.Surrogate.ESI, b.Surrogate.EarlyHints, b.Dynamic = false, false, s.Dynamic.whole()
	b.Surrogate.Preloads = nil
	b.Clients.Prefetch, b.Clients.ReportHits = PrefetchNone, false
	for i := range b.Clients.Classes {
		b.Clients.Classes[i].Prefetch, b.Clients.Classes[i].ReportHits = PrefetchNone, false
	}
	b.Crowd = s.Crowd.plain()
	return &b
}

// SameBaseline reports whether two scenarios differ only in how they predict and prefetch.
func (s *Scenario) SameBaseline(other *Scenario) bool {
	return reflect.DeepEqual(s.Baseline(), other.Baseline())
}

// Prefetches reports whether something predicts and something acts on hints.
func (s *Scenario) Prefetches() bool {
	acts := len(s.Clients.Classes) == 0 && s.Clients.Prefetch != PrefetchNone ||
		slices.ContainsFunc(s.Clients.Classes, func(c Class) bool { return c.Prefetch != PrefetchNone }) ||
		slices.ContainsFunc(s.Proxies, func(p Proxy) bool { return p.Prefetch })
	for range s.Predictors() {
		return acts
	}
	return false
}

// Oracle gives the scenario with the oracle in the place of each predictor, or
// nil if it does not prefetch.
func (s *Scenario) Oracle() *Scenario {
	if !s.Prefetches() {
		return nil
	}
	oracle := *s
	oracle.Proxies, oracle.Clients.Classes = slices.Clone(s.Proxies), slices.Clone(s.Clients.Classes)
	for _, p := range oracle.Predictors() {
		*p = Predictor{Name: "oracle"}
	}
	return &oracle
}

// treatment names the run that follows the baseline when there is no compare.
// It is empty if the scenario has nothing to try.
func (s *Scenario) treatment() string {
	for range s.Predictors() {
		return "prefetch"
	}
	if s.Surrogate.HasIntent() {
		return "prefetch"
	}
	if s.Surrogate.EarlyHints {
		return "early_hints"
	}
	if s.Crowd != nil && s.Crowd.Pseudoserving != nil {
		return "pseudoserving"
	}
	if s.Assembler() >= 0 {
		return "esi"
	}
	return ""
}

// Predictors yields each predictor that the scenario names, with its full key.
func (s *Scenario) Predictors() iter.Seq2[string, *Predictor] {
	return func(yield func(string, *Predictor) bool) {
		more := true
		visit := func(section string, p *Predictor) {
			more = more && (p.Name == "" || yield(section+".predictor", p))
		}
		visit("surrogate", &s.Surrogate.Predictor)
		for i := range s.Proxies {
			visit("proxies."+strconv.Itoa(i), &s.Proxies[i].Predictor)
		}
		visit("clients", &s.Clients.Predictor)
		for i := range s.Clients.Classes {
			visit("clients.classes."+strconv.Itoa(i), &s.Clients.Classes[i].Predictor)
		}
	}
}
