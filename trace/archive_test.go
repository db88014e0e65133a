package trace

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// zipped takes each member's name and then its content.
func zipped(members ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		out, _ := w.Create(member[0]) // a Buffer takes everything
		_, _ = io.WriteString(out, member[1])
	}
	_ = w.Close()
	return b.String()
}

func tarred(members ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		_ = w.WriteHeader(&tar.Header{Name: member[0], Size: int64(len(member[1]))}) // a Buffer takes everything
		_, _ = io.WriteString(w, member[1])
	}
	_ = w.Close()
	return b.String()
}

func TestArchivesReadAsTheirLogs(t *testing.T) {
	first, second := commonLine("a", 0, "GET /1", 200, 5), commonLine("b", 1, "GET /2", 404, 60)
	want, _ := readText(t, first+second)
	members := []string{"logs/a.log", second, "logs/b.log.gz", gzipped(first), "logs/.DS_Store", "\x00\x01", "__MACOSX/logs/a.log", "\x00\x05"}
	for name, content := range map[string]string{
		"zip":         zipped(append(members, "logs/", "")...),
		"tar.gz":      gzipped(tarred(members...)),
		"zip in zip":  zipped("all.zip", zipped(members...)),
		"gzipped zip": gzipped(zipped(members...)),
	} {
		got, account := readAll(t, Options{}, save(t, t.TempDir(), "saved", content))
		if !slices.Equal(got, want) || len(account.Files) != 2 || !strings.HasSuffix(account.Files[1], "/logs/b.log.gz") {
			t.Errorf("%s: got %+v from %q", name, got, account.Files)
		}
		if got, _ = readText(t, content); !slices.Equal(got, want) {
			t.Errorf("%s in a pipe: got %+v", name, got)
		}
	}
}

func TestArchivesKeepTheLimits(t *testing.T) {
	good := commonLine("a", 0, "GET /", 200, 1)
	whole := zipped("a.log", good)
	flags := strings.LastIndex(whole, "PK\x01\x02") + 8 // in the archive's index
	for text, want := range map[string]string{
		zipped("a.gz", gzipped(gzipped(gzipped(good)))):                 "standard input/a.gz: it is compressed more than the limit of 3 times",
		tarred("a", tarred("b", tarred("c", tarred("d", good)))):        "limit of 3 archives",
		zipped("a.log", good+strings.Repeat("x", 1<<20+1)+"\n"):         "standard input/a.log:2: the line is longer",
		zipped("[Content_Types].xml", "", "xl/workbook.xml", ""):        "spreadsheet",
		zipped(".hidden", good):                                         "holds no log",
		whole[:len(whole)-30]:                                           "damaged or cut short",
		whole[:flags] + "\x09" + whole[flags+1:]:                        "encrypted",
		whole[:flags+2] + "\x09" + whole[flags+3:]:                      "other than deflate",
		whole[:flags+8] + "1234" + whole[flags+12:]:                     "checksum",
		tarred("a.log", strings.Repeat(good, 100))[:512+50*len(good)+9]: "cut short",
	} {
		if got := refusal(t, strings.NewReader(text)); !strings.Contains(got, want) {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}

// Each member is far below the limit, which holds for all of them together.
func TestAZipBombIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("reads hundreds of megabytes")
	}
	member := gzipped(strings.Repeat("#"+strings.Repeat("x", 1<<16)+"\n", 128))
	var members []string
	for i := range 100 {
		members = append(members, fmt.Sprint(i, ".gz"), member)
	}
	_, err := Read(t.Context(), []string{save(t, t.TempDir(), "a.zip", zipped(members...))}, Options{}, nil)
	if !errors.Is(err, ErrBadLog) || !strings.Contains(err.Error(), "decompression bomb") {
		t.Errorf("got %v", err)
	}
	if got := refusal(t, io.MultiReader(strings.NewReader("PK\x03\x04"), &endless{text: strings.Repeat("x", 1<<20)})); !strings.Contains(got, "limit of 64 MiB") {
		t.Error(got)
	}
}

func FuzzArchive(f *testing.F) {
	line := commonLine("a", 0, "GET /", 200, 1)
	for _, seed := range []string{zipped("a", line, "b", line), tarred("a", line), tarred("a", zipped("b", gzipped(line)))} {
		f.Add(seed)
	}
	f.Fuzz(checkRead)
}
