package audience

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// overrule gives their kinds to the visitors that the scenario names.
func (s *Sorting) overrule(rules []scenario.Overrule) {
	for n, rule := range rules {
		network, _ := netip.ParsePrefix(rule.Address) // one that is not valid contains nothing
		agent, matched := strings.ToLower(rule.Agent), false
		reason := fmt.Sprintf("is named by workload.overrule.%d", n)
		for i := range s.Visitors {
			v := &s.Visitors[i]
			if !matchesAddress(v.Address, rule.Address, network) || agent != "" && !strings.Contains(strings.ToLower(v.Agent), agent) {
				continue
			}
			if rule.Path != "" && !slices.ContainsFunc(v.lines, func(l line) bool { return strings.HasPrefix(s.site.targets[l.target].path, rule.Path) }) {
				continue
			}
			if matched = true; v.Kind == "" {
				v.Kind, v.Reason = rule.Kind, reason
			}
		}
		if !matched {
			s.Warnings = append(s.Warnings, fmt.Sprintf("workload.overrule.%d matches no visitor. prefetchlab inspect LOG --visitors lists them.", n))
		}
	}
}

func matchesAddress(logged, wanted string, network netip.Prefix) bool {
	if !network.IsValid() {
		return wanted == "" || strings.EqualFold(logged, wanted)
	}
	addr, err := netip.ParseAddr(logged)
	return err == nil && network.Contains(addr.Unmap())
}
