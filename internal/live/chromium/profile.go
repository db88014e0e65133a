package chromium

// Every TCP connection of Chromium's goes through its host resolver, even one to
// an IP address, and so does QUIC. The resolver's rules send our names to the
// listener and fail all others. WebRTC's UDP and the search for nearby devices do
// not ask the resolver, so they are switched off.

import (
	"cmp"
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
	"--headless", "--remote-debugging-pipe", "--window-size=1366,768", "--no-startup-window", "--no-first-run", "--no-default-browser-check",
	"--disable-gpu", "--disable-dev-shm-usage", "--mute-audio", "--password-store=basic", "--use-mock-keychain",

	// Other ways onto the network.
	"--no-proxy-server", "--disable-quic", "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",

	// Work of its own, which would take the processor from the pages.
	"--disable-background-networking", "--disable-component-update", "--disable-sync",
	"--disable-component-extensions-with-background-pages", "--disable-default-apps", "--disable-breakpad",
	"--disable-features=MediaRouter,DialMediaRouteProvider,WebRtcHideLocalIpsWithMdns,Translate,OptimizationHints," +
		"AutofillServerCommunication,NetworkTimeServiceQuerying," +
		"WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,InitialWebUI,WebUIReloadButton,AimEnabled",
}

// plainHost leaves out all that has a meaning in the resolver's rules, such as a comma or a star.
var plainHost = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,253}$`)

// CanName reports whether host may be one of the Hosts.
func CanName(host string) bool { return plainHost.MatchString(host) }

func (o Options) flags() ([]string, error) {
	hostsListener := cmp.Or(o.HostsListener, o.Listener)
	for _, listener := range []string{o.Listener, hostsListener} {
		if addr, err := netip.ParseAddrPort(listener); err != nil || addr.Addr().Zone() != "" {
			return nil, fmt.Errorf("the browser's listener must be an IP address and a port, not %q", listener)
		}
	}
	rules := []string{fmt.Sprintf("MAP %s %[1]s", o.Listener)}
	for _, host := range o.Hosts {
		if !CanName(host) {
			return nil, fmt.Errorf("a browser cannot be sent to the host %q", host)
		}
		rules = append(rules, fmt.Sprintf("MAP %s %s", host, hostsListener))
	}
	rules = append(rules, "MAP * ~NOTFOUND")

	flags := append(slices.Clone(fixedFlags), "--host-resolver-rules="+strings.Join(rules, ","))
	if o.Certificate != nil {
		// With --ignore-certificate-errors instead, Chromium would cache nothing.
		key := sha256.Sum256(o.Certificate.RawSubjectPublicKeyInfo)
		flags = append(flags, "--ignore-certificate-errors-spki-list="+base64.StdEncoding.EncodeToString(key[:]))
	}
	if o.NoHTTP2 {
		flags = append(flags, "--disable-http2")
	}
	if o.Script != "" { // it lets the pipe, which only this process holds, load an extension
		flags = append(flags, "--enable-unsafe-extension-debugging")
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
