//go:build integration && unix

package integration

import (
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

const wikiCode = "/usr/share/dokuwiki"

// wiki is Debian's DokuWiki behind nginx and php-fpm, with settings and data of its own.
type wiki struct{ dir, addr string }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startWiki(t *testing.T) wiki {
	programs, _ := filepath.Glob("/usr/sbin/php-fpm*")
	if _, err := os.Stat(wikiCode); err != nil || programs == nil {
		t.Fatal("dokuwiki and php-fpm are not both installed")
	}
	w, php := wiki{dir: testkit.OpenDir(t)}, testkit.FreeAddr(t)
	must(t, os.CopyFS(w.path("conf"), os.DirFS("testdata/wiki")))
	must(t, os.WriteFile(w.path("fpm.conf"), fmt.Appendf(nil, `[global]
error_log = %[1]s/fpm.log
[wiki]
listen = %[2]s
pm = static
pm.max_children = 3
php_admin_value[auto_prepend_file] = %[1]s/conf/prepend.php
php_admin_value[session.save_path] = %[1]s/sessions
php_admin_value[allow_url_fopen] = 0
php_admin_value[disable_functions] = fsockopen,pfsockopen,stream_socket_client,curl_exec,mail,gethostbyaddr,gethostbyname,dns_get_record
`, w.dir, php), 0o644))
	w.reset(t)
	testkit.Start(t, exec.Command(programs[0], "--nodaemonize", "--allow-to-run-as-root", "--fpm-config", w.path("fpm.conf")))
	testkit.WaitListening(t, php)

	params := "fastcgi_pass " + php + "; include /etc/nginx/fastcgi_params; fastcgi_param HTTP_HOST $http_host;"
	w.addr, _ = testkit.Nginx(t, w.dir, "1", "include /etc/nginx/mime.types; gzip on; client_max_body_size 8m; error_log stderr crit;", fmt.Sprintf(`
		root %[1]s; index doku.php;
		location ~ \.php$ { %[3]s fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name; }
		location ~ ^/(en|de|fr)/$ { %[3]s fastcgi_param SCRIPT_FILENAME %[2]s/conf/language.php; }
		location = /visitor.js { root %[2]s/conf; }
		location /test/ { root %[2]s; dav_methods PUT; }`, wikiCode, w.dir, params))
	return w
}

func (w wiki) path(name string) string { return filepath.Join(w.dir, name) }

// reset gives the wiki its first pages again, and ends every session. Only its
// compiled styles and scripts stay, which take seconds to make.
func (w wiki) reset(t *testing.T) {
	cached, _ := filepath.Glob(w.path("data/cache/?/*"))
	for _, name := range cached {
		if !strings.Contains(name, ".css") && !strings.Contains(name, ".js") {
			must(t, os.Remove(name))
		}
	}
	must(t, os.MkdirAll(w.path("data/cache"), 0o755))
	for name := range strings.FieldsSeq("../sessions ../test pages attic media media_attic meta media_meta index locks tmp log") {
		name = w.path("data/" + name)
		must(t, os.RemoveAll(name))
		must(t, os.Mkdir(name, 0o755))
	}
	must(t, os.Chmod(w.path("test"), 0o777)) // nginx writes there, and has given up root
	for name, text := range map[string]string{
		"pages/start.txt":   "====== Welcome ======\n[[gallery]] [[news]] [[team:plans]]",
		"pages/gallery.txt": "====== Gallery ======\n{{first.png}} {{second.png}}",
		"media/first.png":   picture(t, "first"),
		"media/second.png":  picture(t, "second"),
	} {
		must(t, os.WriteFile(w.path("data/"+name), []byte(text), 0o644))
	}
}

// picture is a PNG file that ends with a text.
func picture(t *testing.T, text string) string {
	logo, err := os.ReadFile(wikiCode + "/lib/tpl/dokuwiki/images/logo.png")
	must(t, err)
	return string(logo) + text
}

// varying matches what differs between two runs of the same story: times, and tokens made from a session.
var varying = regexp.MustCompile(`\b[0-9a-f]{32}\b|\b\d{10}\b`)

func digest(content []byte) string {
	return fmt.Sprintf("%d bytes, %.6x", len(content), sha256.Sum256(content))
}

// stored lists the wiki's pages, files, old revisions, locks and records of who changed what, and counts its sessions.
func (w wiki) stored(t *testing.T) (lines []string) {
	for folder := range strings.FieldsSeq("pages attic media media_attic meta media_meta locks") {
		must(t, filepath.WalkDir(w.path("data/"+folder), func(name string, d fs.DirEntry, err error) error {
			if err != nil || d.IsDir() || strings.HasSuffix(folder, "meta") && !strings.HasSuffix(name, ".changes") {
				return err // the rest of meta is derived from the pages, whenever the indexer gets to them
			}
			content, err := os.ReadFile(name)
			if z, plain := gzip.NewReader(strings.NewReader(string(content))); plain == nil {
				content, err = io.ReadAll(z)
			}
			if strings.HasSuffix(name, ".png") {
				content = []byte(digest(content))
			}
			lines = append(lines, varying.ReplaceAllString(strings.TrimPrefix(name, w.dir)+": "+string(content), "*"))
			return err
		}))
	}
	slices.Sort(lines)
	sessions, err := os.ReadDir(w.path("sessions"))
	must(t, err)
	return append(lines, fmt.Sprint(len(sessions), " sessions"))
}
