//go:build bench && unix

package bench

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/browserfacts"
)

func TestARulesPrefetchLastsFiveMinutesInChromium(t *testing.T) {
	for after, serves := range map[time.Duration]bool{285 * time.Second: true, 315 * time.Second: false} {
		t.Run(after.String(), func(t *testing.T) {
			t.Parallel()
			browserfacts.AskChromium(t, browserfacts.Lifetime(after, serves))
		})
	}
}

func TestRulesWaitForStylesInChromium(t *testing.T) {
	browserfacts.AskChromium(t, browserfacts.RulesWaitForStyles)
}

// firefoxPreferences send all but the lab's hosts to a proxy of the test's, which refuses everything.
const firefoxPreferences = `
user_pref("network.proxy.type", 1);
user_pref("network.proxy.http", "127.0.0.1");
user_pref("network.proxy.http_port", %[1]s);
user_pref("network.proxy.ssl", "127.0.0.1");
user_pref("network.proxy.ssl_port", %[1]s);
user_pref("network.proxy.no_proxies_on", ".test");
user_pref("network.proxy.allow_bypass", false);
user_pref("network.proxy.failover_direct", false);
user_pref("network.dns.forceResolve", "127.0.0.1");
user_pref("network.dns.native_https_query", false);
user_pref("network.trr.mode", 5);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("network.manage-offline-status", false);
user_pref("dom.disable_open_during_load", false);
user_pref("dom.popup_maximum", 1000);
user_pref("dom.allow_scripts_to_close_windows", true);
user_pref("browser.aboutwelcome.enabled", false);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("termsofuse.bypassNotification", true);
`

// openerPage opens each URL that the test gives it in a new tab.
const openerPage = `<!doctype html><script>
(async () => { for (;;) open(await (await fetch("/next", {cache: "no-store"})).text(), "_blank", "noopener") })()
</script>`

func TestFirefoxHasTheHabitsThatTheModelGivesIt(t *testing.T) {
	lab := browserfacts.NewLab(t, browserfacts.Firefox, browserfacts.Questions)
	lab.Patience = 5 * time.Second
	urls := make(chan string)
	opener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.RequestURI {
		case "/":
			_, _ = io.WriteString(w, openerPage)
		case "/next":
			select {
			case url := <-urls:
				_, _ = io.WriteString(w, url)
			case <-r.Context().Done():
			}
		default: // it is the proxy too
			http.Error(w, "refused", http.StatusForbidden)
		}
	}))
	t.Cleanup(opener.Close)

	_, proxyPort, _ := net.SplitHostPort(opener.Listener.Addr().String())
	_, labPort, _ := net.SplitHostPort(lab.Addr())
	fingerprint := strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(lab.Certificate().Raw)), " ", ":")
	var exceptions string
	for _, host := range lab.Hosts() {
		exceptions += fmt.Sprintf("%s:%s:\tOID.2.16.840.1.101.3.4.2.1\t%s\t\n", host, labPort, fingerprint)
	}
	profile := t.TempDir()
	for name, text := range map[string]string{"user.js": fmt.Sprintf(firefoxPreferences, proxyPort), "cert_override.txt": exceptions} {
		if err := os.WriteFile(filepath.Join(profile, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}

	cmd := exec.Command(testkit.Tool(t, "firefox-esr"), "--headless", "--no-remote", "--profile", profile, opener.URL)
	cmd.Env = append(os.Environ(), "HOME="+profile, "TMPDIR="+profile, "MOZ_DISABLE_NONLOCAL_CONNECTIONS=1", "MOZ_CRASHREPORTER_DISABLE=1")
	cmd.SysProcAttr, cmd.Stderr = &syscall.SysProcAttr{Setpgid: true}, io.Discard
	testkit.Start(t, cmd)
	t.Cleanup(func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) })

	lab.Ask(t, func(t *testing.T, url string) { // the page closes its own tab
		select {
		case urls <- url:
		case <-time.After(time.Minute):
			t.Fatal("Firefox opens no tab")
		}
	})
}
