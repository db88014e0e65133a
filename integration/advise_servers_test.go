//go:build integration && unix

package integration

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// adviceServer starts a real web server with TLS and HTTP/2 before origin. dir has
// the advice's files, cert.pem and key.pem.
type adviceServer func(t *testing.T, dir, origin string) (addr string)

var adviceServers = map[string]adviceServer{
	"nginx": func(t *testing.T, dir, origin string) string {
		addr := testkit.FreeAddr(t)
		testkit.Nginx(t, dir, "1", "include nginx-http.conf;", fmt.Sprintf(`listen %s ssl http2; ssl_certificate cert.pem; ssl_certificate_key key.pem;
			include nginx-server.conf; location / { proxy_pass %s; }`, addr, origin))
		return addr
	},
	"apache": func(t *testing.T, dir, origin string) string {
		addr, config := testkit.FreeAddr(t), ""
		for module := range strings.FieldsSeq("mpm_event authz_core alias headers proxy proxy_http ssl http2") {
			config += fmt.Sprintf("LoadModule %s_module /usr/lib/apache2/modules/mod_%[1]s.so\n", module)
		}
		config += fmt.Sprintf(`ServerName example.com
Listen %s
PidFile pid
ErrorLog /dev/stderr
User nobody
Group nogroup
Protocols h2 http/1.1
<VirtualHost *>
SSLEngine on
SSLCertificateFile cert.pem
SSLCertificateKeyFile key.pem
Include apache.conf
ProxyPass / %s/ nocanon
</VirtualHost>
`, addr, origin)
		cmd := exec.Command(testkit.Tool(t, "apache2"), "-X", "-d", dir, "-f", writeConfig(t, dir, "main.conf", config))
		cmd.Stderr = os.Stderr
		testkit.Start(t, cmd)
		return addr
	},
	"caddy": func(t *testing.T, dir, origin string) string {
		addr := testkit.FreeAddr(t)
		host, port, _ := strings.Cut(addr, ":")
		config := fmt.Sprintf("{\nadmin off\nauto_https off\nlog {\nlevel error\n}\n}\nhttps://:%s {\nbind %s\ntls cert.pem key.pem\nimport Caddyfile\nreverse_proxy %s\n}\n", port, host, origin)
		cmd := exec.Command(testkit.Tool(t, "caddy"), "run", "--config", writeConfig(t, dir, "main.conf", config), "--adapter", "caddyfile")
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir, "XDG_DATA_HOME="+dir)
		testkit.Start(t, cmd)
		return addr
	},
}

// deployed is a real server that has been given the advice's files.
type deployed struct {
	addr, dir   string
	certificate *x509.Certificate
	client      *http.Client
}

// deployTo changes nothing in the files but the folder of the rules.
func deployTo(t *testing.T, start adviceServer, files deploy.Files, origin string) deployed {
	lender := httptest.NewUnstartedServer(nil) // of its certificate, and of a client that trusts it
	lender.EnableHTTP2 = true
	lender.StartTLS()
	t.Cleanup(lender.Close)
	d := deployed{dir: testkit.OpenDir(t), certificate: lender.Certificate(), client: lender.Client()}
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	must(t, err)
	writeConfig(t, d.dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	writeConfig(t, d.dir, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: d.certificate.Raw})))
	rules := filepath.Join(d.dir, filepath.Base(deploy.RulesFolder))
	must(t, os.Mkdir(rules, 0o755))
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(d.dir, name), bytes.ReplaceAll(content, []byte(deploy.RulesFolder), []byte(rules)), 0o644))
	}
	d.addr = start(t, d.dir, origin)
	testkit.WaitListening(t, d.addr)
	return d
}

// ask gives the head of the answer.
func (d deployed) ask(t *testing.T, method, path, accept string) http.Header {
	t.Helper()
	r, err := http.NewRequest(method, "https://"+d.addr+path, nil)
	must(t, err)
	r.Header.Set("Accept", accept)
	resp, err := d.client.Do(r)
	must(t, err)
	resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		t.Fatalf("%s %s: %s", method, path, resp.Status)
	}
	return resp.Header
}
