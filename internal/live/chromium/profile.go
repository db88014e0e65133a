package chromium

// Every TCP connection of Chromium's goes through its host resolver, even one to
// an IP address, and so does QUIC. The resolver's rules send our names to the
// listener and fail all others. WebRTC's UDP and the search for nearby devices do
// not ask the resolver, so they are switched off.

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const profileFolder = "profile"

// preferences are a new profile's. Debian's first-run preferences switch
// preloading off, and network_prediction_options switches it on again.
const preferences = `{
	"net": {"network_prediction_options": 0},
	"webrtc": {"ip_handling_policy": "disable_non_proxied_udp"},
	"safebrowsing": {"enabled": false},
	"translate": {"enabled": false},
	"download_restrictions": 3
}`

const localState = `{"dns_over_https": {"mode": "off"}}`

var fixedFlags = []string{
	"--headless", "--remote-debugging-pipe", "--window-size=1366,768", "--no-first-run", "--no-default-browser-check",
	"--disable-gpu", "--disable-dev-shm-usage", "--mute-audio", "--password-store=basic", "--use-mock-keychain",

	// Other ways onto the network.
	"--no-proxy-server", "--disable-quic", "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",

	// Work of its own, which would take the processor from the pages.
	"--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-extensions",
	"--disable-component-extensions-with-background-pages", "--disable-default-apps", "--disable-breakpad",
	"--disable-features=MediaRouter,DialMediaRouteProvider,WebRtcHideLocalIpsWithMdns,Translate,OptimizationHints," +
		"AutofillServerCommunication,NetworkTimeServiceQuerying",
}

// plainHost leaves out all that has a meaning in the resolver's rules, such as a comma or a star.
var plainHost = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,253}$`)

func (o Options) flags() ([]string, error) {
	listener, err := netip.ParseAddrPort(o.Listener)
	if err != nil || listener.Addr().Zone() != "" {
		return nil, fmt.Errorf("the browser's listener must be an IP address and a port, not %q", o.Listener)
	}
	rules := []string{fmt.Sprintf("MAP %s %[1]s", listener)}
	for _, host := range o.Hosts {
		if !plainHost.MatchString(host) {
			return nil, fmt.Errorf("a browser cannot be sent to the host %q", host)
		}
		rules = append(rules, fmt.Sprintf("MAP %s %s", host, listener))
	}
	rules = append(rules, "MAP * ~NOTFOUND")

	flags := append(slices.Clone(fixedFlags), "--host-resolver-rules="+strings.Join(rules, ","))
	if o.Certificate != nil {
		// With --ignore-certificate-errors instead, Chromium would cache nothing.
		key := sha256.Sum256(o.Certificate.RawSubjectPublicKeyInfo)
		flags = append(flags, "--ignore-certificate-errors-spki-list="+base64.StdEncoding.EncodeToString(key[:]))
	}
	if os.Geteuid() == 0 { // Chromium's sandbox refuses to run as root
		flags = append(flags, "--no-sandbox")
	}
	return flags, nil
}

// newProfile makes the folder that holds all that one browser writes.
func newProfile() (dir string, err error) {
	if dir, err = os.MkdirTemp("", "prefetchlab-chromium"); err != nil {
		return "", err
	}
	profile := filepath.Join(dir, profileFolder)
	err = errors.Join(
		os.MkdirAll(filepath.Join(profile, "Default"), 0o700),
		os.WriteFile(filepath.Join(profile, "Default", "Preferences"), []byte(preferences), 0o600),
		os.WriteFile(filepath.Join(profile, "Local State"), []byte(localState), 0o600),
	)
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(dir))
	}
	return dir, nil
}
