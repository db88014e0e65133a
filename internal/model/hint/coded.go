package hint

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow is the most that HTTP allows (RFC 9659).
const maxZstdWindow = 8 << 20

// CodedPageLinks are the links of a page that may be compressed, with this name at this host, in the form of its name.
func CodedPageLinks(name, host string, page *bytes.Buffer, coding string) []string {
	links := PageLinks(name, Decode(page, coding))
	for i, link := range links {
		if OnSite(name, host, link) {
			links[i] = link[len(Site(link)):]
		}
	}
	return links
}

// Decode gives as much of a page as can be read, up to MaxPage.
func Decode(page *bytes.Buffer, coding string) []byte {
	var plain io.Reader
	var err error
	switch strings.ToLower(coding) {
	case "", "identity":
		return page.Bytes()
	case "gzip", "x-gzip":
		plain, err = gzip.NewReader(page)
	case "deflate":
		plain, err = zlib.NewReader(page)
	case "br":
		plain = brotli.NewReader(page)
	case "zstd":
		var z *zstd.Decoder
		// Given a Buffer itself, it would decode all of it at once, however long.
		if z, err = zstd.NewReader(io.MultiReader(page), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow)); err == nil {
			defer z.Close()
			plain = z
		}
	}
	if plain == nil || err != nil {
		return nil
	}
	text, _ := io.ReadAll(io.LimitReader(plain, MaxPage)) // a long page was cut in the copying
	return text
}

// OnSite reports whether objects are named by path, and url is an absolute URL of theirs.
func OnSite(name, ownHost, url string) bool {
	_, host, absolute := strings.Cut(Site(url), "://")
	return absolute && Site(name) == "" && strings.EqualFold(host, ownHost)
}
