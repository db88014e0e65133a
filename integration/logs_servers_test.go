//go:build integration

package integration

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func writeConfig(t *testing.T, dir, name, text string) (path string) {
	t.Helper()
	path = filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// startLogging starts a program whose standard output is a log.
func startLogging(t *testing.T, cmd *exec.Cmd, path string) {
	t.Helper()
	out, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	cmd.Stdout, cmd.Stderr = out, os.Stderr
	testkit.Start(t, cmd)
}

func TestLogsOfRealHAProxyReadBackAsTheTraffic(t *testing.T) {
	t.Setenv("TZ", "UTC") // httplog names no zone
	const (
		captures = "capture request header Host len 99\ncapture request header Referer len 99\ncapture request header User-Agent len 99\n" +
			"capture response header Content-Type len 99\n"
		own = `log-format "%Ts.%ms %ci %HM %HU %ST %B %Ta %hr %hs"`
	)
	for options, l := range map[string]realLog{
		"option httplog":            {name: "httplog", format: "haproxy", exactTimes: true},
		captures + "option httplog": {name: "captures", format: "haproxy", exactTimes: true, headers: true},
		"option httpslog":           {name: "httpslog", format: "haproxy", exactTimes: true},
		"option httplog clf":        {name: "clf", format: "combined"},
		captures + own:              {name: "own", layout: own, format: "haproxy-layout", exactTimes: true, headers: true},
	} {
		t.Run(l.name, func(t *testing.T) {
			dir, addr := testkit.OpenDir(t), testkit.FreeAddr(t)
			config := writeConfig(t, dir, "haproxy.cfg", fmt.Sprintf(`global
log stdout format rfc3164 local0
maxconn 50
listen web
bind %s
mode http
log global
option dontlognull
timeout connect 30s
timeout client 30s
timeout server 30s
server one %s
%s
`, addr, knownOrigin(t), options))
			startLogging(t, exec.Command(testkit.Tool(t, "haproxy"), "-db", "-f", config), filepath.Join(dir, l.name))
			testkit.WaitListening(t, addr)
			l.check(t, dir, "site.example", sendKnownTraffic(t, addr, ""))
		})
	}
}

func TestLogsOfRealVarnishReadBackAsTheTraffic(t *testing.T) {
	t.Setenv("TZ", "XXX-5:30")
	const own = `%{usec}t %h "%r" %s %b %D %{Varnish:handling}x %{Varnish:time_firstbyte}x "%{Referer}i" "%{User-agent}i"`
	dir, addr := testkit.OpenDir(t), testkit.FreeAddr(t)
	host, port, _ := net.SplitHostPort(knownOrigin(t))
	vcl := writeConfig(t, dir, "pass.vcl", fmt.Sprintf("vcl 4.1;\nbackend origin { .host = %q; .port = %q; }\nsub vcl_recv { return (pass); }\n", host, port))
	work := filepath.Join(dir, "work")
	testkit.Start(t, exec.Command(testkit.Tool(t, "varnishd"), "-F", "-j", "none", "-T", "none", "-a", addr, "-f", vcl, "-n", work, "-s", "malloc,32m", "-l", "4m"))
	testkit.WaitListening(t, addr)
	traffic := sendKnownTraffic(t, addr, "")
	for _, l := range []realLog{
		{name: "default", format: "combined", exactSizes: true, headers: true},
		{name: "own", layout: own, format: "apache-layout", exactTimes: true, exactSizes: true, headers: true, delays: true},
	} {
		t.Run(l.name, func(t *testing.T) {
			args := []string{"-d", "-n", work} // it writes what Varnish has kept, and ends
			if l.layout != "" {
				args = append(args, "-F", l.layout)
			}
			var text []byte
			for deadline := time.Now().Add(30 * time.Second); bytes.Count(text, []byte("\n")) < len(traffic) && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
				text, _ = exec.Command(testkit.Tool(t, "varnishncsa"), args...).Output() // too few lines show a failure
			}
			writeConfig(t, dir, l.name, string(text))
			l.check(t, dir, "site.example", traffic)
		})
	}
}

func TestLogsOfRealCaddyReadBackAsTheTraffic(t *testing.T) {
	for _, l := range []realLog{
		{name: "json", format: "caddy", exactTimes: true, exactSizes: true, headers: true},
		{name: "console", format: "caddy", exactTimes: true, exactSizes: true, headers: true},
	} {
		t.Run(l.name, func(t *testing.T) {
			dir, addr := testkit.OpenDir(t), testkit.FreeAddr(t)
			host, port, _ := net.SplitHostPort(addr)
			config := writeConfig(t, dir, "Caddyfile", fmt.Sprintf("{\nadmin off\nauto_https off\n}\n:%s {\nbind %s\nlog {\noutput stdout\nformat %s\n}\nreverse_proxy %s\n}\n",
				port, host, l.name, knownOrigin(t)))
			cmd := exec.Command(testkit.Tool(t, "caddy"), "run", "--config", config, "--adapter", "caddyfile")
			cmd.Env = append(os.Environ(), "XDG_CONFIG_HOME="+dir, "XDG_DATA_HOME="+dir)
			startLogging(t, cmd, filepath.Join(dir, l.name))
			testkit.WaitListening(t, addr)
			l.check(t, dir, "site.example", sendKnownTraffic(t, addr, ""))
		})
	}
}

func TestLogsOfRealApacheReadBackAsTheTraffic(t *testing.T) {
	t.Setenv("TZ", "XXX+8")
	// The first three are Debian's.
	layouts := map[string]string{
		"combined": `LogFormat "%h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"" combined`,
		"vhost":    `LogFormat "%v:80 %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"" vhost`,
		"common":   `LogFormat "%h %l %u %t \"%r\" %>s %O" common`,
		"own":      `LogFormat "%{end:usec}t\t%a\t%V\t\"%r\"\t%>s\t%B\t%D\t%^FB\t\"%{User-Agent}i\"\t%{Referer}i" own`,
	}
	dir, addr := testkit.OpenDir(t), testkit.FreeAddr(t)
	var config string
	for _, module := range []string{"mpm_event", "authz_core", "proxy", "proxy_http"} {
		config += fmt.Sprintf("LoadModule %s_module /usr/lib/apache2/modules/mod_%[1]s.so\n", module)
	}
	config += fmt.Sprintf("ServerName site.example\nListen %s\nPidFile pid\nErrorLog errors\nUser nobody\nGroup nogroup\nLogIOTrackTTFB on\nProxyPass / http://%s/ nocanon\n", addr, knownOrigin(t))
	for name, layout := range layouts {
		config += fmt.Sprintf("%s\nCustomLog %s %[2]s\n", layout, name)
	}
	cmd := exec.Command(testkit.Tool(t, "apache2"), "-X", "-d", dir, "-f", writeConfig(t, dir, "apache.conf", config))
	cmd.Stderr = os.Stderr
	testkit.Start(t, cmd)
	testkit.WaitListening(t, addr)
	traffic := sendKnownTraffic(t, addr, "")
	for _, l := range []realLog{
		{name: "combined", format: "combined", headers: true},
		{name: "vhost", format: "vhost", headers: true},
		{name: "common", format: "common"},
		{name: "own", layout: layouts["own"], format: "apache-layout", exactTimes: true, exactSizes: true, headers: true, delays: true},
	} {
		t.Run(l.name, func(t *testing.T) { l.check(t, dir, "site.example", traffic) })
	}
}
