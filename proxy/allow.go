package proxy

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"syscall"
)

// allowList is the hosts that a forward proxy may reach.
type allowList []pattern

type pattern struct {
	host string // a name or an address; or "*" or "*.domain"
	port string // empty: any
}

var hostPattern = regexp.MustCompile(`^(\*|(\*\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*)$`)

func parseAllowList(entries []string, defaultPort string) (list allowList, err error) {
	for _, entry := range entries {
		host, port, err := net.SplitHostPort(entry)
		if err != nil {
			host, port = strings.Trim(entry, "[]"), defaultPort
		} else if n, err := strconv.ParseUint(port, 10, 16); port == "*" {
			port = ""
		} else if err != nil || n == 0 {
			host = "" // the port is bad, so have the entry refused below
		}
		host = canonicalHost(host)
		if _, err := netip.ParseAddr(host); err != nil && !hostPattern.MatchString(host) {
			return nil, fmt.Errorf("cannot allow %q: write a host, *.domain or *, with an optional :port", entry)
		}
		list = append(list, pattern{host, port})
	}
	return list, nil
}

func canonicalHost(host string) string { return strings.TrimSuffix(strings.ToLower(host), ".") }

// grant is how far an allowList lets a host be reached.
type grant uint8

const (
	refused  grant = iota
	ifPublic       // by a wildcard, which never opens the proxy's own networks
	named          // by its own name, whatever address that has
)

func (l allowList) grant(host, port string) grant {
	best, host := refused, canonicalHost(host)
	for _, p := range l {
		switch {
		case p.port != "" && p.port != port:
		case p.host == host:
			return named
		case p.host[0] == '*' && strings.HasSuffix(host, p.host[1:]):
			best = ifPublic
		}
	}
	return best
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback() || canonicalHost(host) == "localhost"
}

var notPublic = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"), // carrier-grade NAT
}

func isPublic(addr netip.Addr) bool {
	addr = addr.Unmap()
	return addr.IsGlobalUnicast() && !addr.IsPrivate() && !contains(notPublic, addr)
}

func contains(prefixes []netip.Prefix, addr netip.Addr) bool {
	for _, p := range prefixes {
		if p.Contains(addr) {
			return true
		}
	}
	return false
}

// publicOnly is a net.Dialer's Control. It sees the address that a name has
// resolved to, so a name cannot lead round the check.
func publicOnly(flag, host string) func(_, address string, _ syscall.RawConn) error {
	return func(_, address string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(address); err != nil || !isPublic(to.Addr()) {
			return notOpened(flag, host)
		}
		return nil
	}
}

func notOpened(flag, host string) error {
	return forbidden("%s is on a private network, which a wildcard does not open. To reach it, start the proxy with %s %[1]s", host, flag)
}
