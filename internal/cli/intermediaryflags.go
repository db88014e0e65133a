package cli

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// intermediaryFlags are the flags that the proxy and the surrogate must parse before use.
type intermediaryFlags struct {
	upstream      string
	params, trust []string
}

// addIntermediaryFlags adds --upstream, --trust, --param and --cache-policy.
func addIntermediaryFlags(cmd *cobra.Command, upstreamHelp string, c *scenario.Cache) *intermediaryFlags {
	own, f := new(intermediaryFlags), cmd.Flags()
	f.StringVar(&own.upstream, "upstream", "", upstreamHelp)
	f.StringSliceVar(&own.trust, "trust", nil, "`addresses` or networks of peers that may say who their client is")
	addParamFlag(cmd, &own.params)
	f.StringVar(&c.Policy, "cache-policy", c.Policy, "eviction `policy`: "+strings.Join(slices.DeleteFunc(cache.Policies(), cache.Offline), ", "))
	return own
}

// parse gives a nil upstream if there is none, and fills in p's parameters.
func (f *intermediaryFlags) parse(p *scenario.Predictor) (upstream *url.URL, trust []netip.Prefix, err error) {
	if f.upstream != "" {
		if upstream = serverURL(f.upstream); upstream == nil || upstream.User != nil {
			return nil, nil, fmt.Errorf("--upstream %q: write http:// or https://, a host and an optional port, as in http://127.0.0.1:8000", f.upstream)
		}
	}
	for _, peer := range f.trust {
		network, err := netip.ParsePrefix(peer)
		if addr, addrErr := netip.ParseAddr(peer); addrErr == nil {
			network = netip.PrefixFrom(addr, addr.BitLen())
		} else if err != nil {
			return nil, nil, fmt.Errorf("--trust %q: write an address or a network, as in 10.0.0.0/8", peer)
		}
		trust = append(trust, network)
	}
	return upstream, trust, parseParams(f.params, p)
}

// serverURL parses an http or https URL that names a server and no path. It
// returns nil for anything else.
func serverURL(text string) *url.URL {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.RequestURI() != "/" {
		return nil
	}
	return u
}

func addParamFlag(cmd *cobra.Command, params *[]string) {
	cmd.Flags().StringArrayVar(params, "param", nil, "a parameter of the predictor, as `key=value`; repeat for more")
}

// parseParams gives p the values of --param.
func parseParams(params []string, p *scenario.Predictor) error {
	p.Params = map[string]string{}
	for _, param := range params {
		key, value, ok := strings.Cut(param, "=")
		if !ok || p.Name == "" {
			return fmt.Errorf("--param %q: write key=value, and name a --predictor", param)
		}
		p.Params[key] = value
	}
	return nil
}
