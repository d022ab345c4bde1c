package soap

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/xmlwire"
)

// MaxBodySize limits a request, both as sent and after decompression.
const MaxBodySize = 16 << 20

const (
	maxParts   = 100
	maxCodings = 2
)

// ErrMediaType reports a body that is labelled as something other than SOAP 1.1.
var ErrMediaType = errors.New("unsupported media type")

// Document is an envelope in UTF-8 with its MTOM attachments.
type Document struct {
	XML         []byte
	Attachments map[string][]byte
}

func (d *Document) reader() *xmlwire.Reader {
	r := xmlwire.NewReader(d.XML)
	r.Attachments = d.Attachments
	return r
}

// ReadDocument undoes the compression, MIME packaging and character encoding
// that the headers announce. It reads at most limit bytes.
func ReadDocument(header http.Header, body io.Reader, limit int64) (*Document, error) {
	mediaType, params := parseMediaType(header.Get("Content-Type"))
	switch mediaType {
	case "text/xml", "application/xml", "application/xop+xml", "multipart/related", "":
	default:
		return nil, fmt.Errorf("%w %q: send SOAP 1.1 as text/xml", ErrMediaType, mediaType)
	}
	data, err := readAtMost(body, limit)
	if err != nil {
		return nil, err
	}
	if data, err = decompress(data, header.Values("Content-Encoding"), limit); err != nil {
		return nil, err
	}
	doc, charset := &Document{XML: data}, params["charset"]
	if mediaType == "multipart/related" {
		if doc, charset, err = unpack(data, params["boundary"], params["start"]); err != nil {
			return nil, fmt.Errorf("the multipart body is unusable: %w", err)
		}
	}
	if doc.XML, err = xmlwire.ToUTF8(doc.XML, charset); err != nil {
		return nil, err
	}
	return doc, nil
}

// parseMediaType keeps the type of a header whose parameters are malformed.
func parseMediaType(value string) (string, map[string]string) {
	if mediaType, params, err := mime.ParseMediaType(value); err == nil {
		return mediaType, params
	}
	// Some stacks leave values such as type=application/xop+xml unquoted.
	pieces := strings.Split(value, ";")
	params := map[string]string{}
	for _, piece := range pieces[1:] {
		name, setting, _ := strings.Cut(strings.TrimSpace(piece), "=")
		params[strings.ToLower(name)] = strings.Trim(setting, `"`)
	}
	return strings.ToLower(strings.TrimSpace(pieces[0])), params
}

func readAtMost(r io.Reader, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fmt.Errorf("the body did not arrive within the time limit: %w", os.ErrDeadlineExceeded)
	case err != nil:
		return nil, fmt.Errorf("the body cannot be read: %w", err)
	case int64(len(data)) > limit:
		return nil, fmt.Errorf("the body is larger than the limit of %d bytes", limit)
	}
	return data, nil
}

func decompress(data []byte, headers []string, limit int64) ([]byte, error) {
	codings := strings.FieldsFunc(strings.ToLower(strings.Join(headers, ",")), func(c rune) bool { return c == ',' || c == ' ' })
	if len(codings) > maxCodings {
		return nil, fmt.Errorf("the body has more content codings than the limit of %d", maxCodings)
	}
	for _, coding := range slices.Backward(codings) {
		plain, err := decompressor(coding, data)
		if err == nil {
			data, err = readAtMost(plain, limit)
		}
		if err != nil {
			return nil, fmt.Errorf("undoing Content-Encoding %s: %w", coding, err)
		}
	}
	return data, nil
}

func decompressor(coding string, data []byte) (io.Reader, error) {
	switch coding {
	case "identity":
		return bytes.NewReader(data), nil
	case "gzip", "x-gzip":
		return gzip.NewReader(bytes.NewReader(data))
	case "deflate":
		// The standard asks for a zlib wrapper; .NET and others leave it out.
		if wrapped, err := zlib.NewReader(bytes.NewReader(data)); err == nil {
			return wrapped, nil
		}
		return flate.NewReader(bytes.NewReader(data)), nil
	}
	return nil, errors.New("only gzip and deflate are supported")
}

// unpack splits an MTOM package. Its root is the part named by start, else the first.
func unpack(data []byte, boundary, start string) (doc *Document, charset string, err error) {
	doc = &Document{Attachments: map[string][]byte{}}
	parts := multipart.NewReader(bytes.NewReader(data), boundary)
	for range maxParts + 1 {
		part, err := parts.NextPart()
		switch {
		case errors.Is(err, io.EOF) && doc.XML == nil:
			return nil, "", fmt.Errorf("it lacks the root part %s", start)
		case errors.Is(err, io.EOF):
			return doc, charset, nil
		case err != nil:
			return nil, "", err
		}
		content, err := readPart(part)
		if err != nil {
			return nil, "", err
		}
		id := strings.Trim(part.Header.Get("Content-Id"), "<> ")
		if doc.XML == nil && (start == "" || id == strings.Trim(start, "<> ")) {
			_, params := parseMediaType(part.Header.Get("Content-Type"))
			doc.XML, charset = content, params["charset"]
		} else {
			doc.Attachments[id] = content
		}
	}
	return nil, "", fmt.Errorf("it has more parts than the limit of %d", maxParts)
}

func readPart(part *multipart.Part) ([]byte, error) {
	if strings.EqualFold(part.Header.Get("Content-Transfer-Encoding"), "base64") {
		return io.ReadAll(base64.NewDecoder(base64.StdEncoding, part))
	}
	return io.ReadAll(part)
}
