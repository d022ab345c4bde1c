package soap_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"net/http"
	"testing"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
)

const (
	upload = `<S:Envelope xmlns:S="` + soap.EnvelopeNamespace + `"><S:Header><v S:actor="cm.service.version">v1.9</v></S:Header><S:Body><upload><file>` +
		`<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:a%40b"/></file></upload></S:Body></S:Envelope>`
	packageType = `multipart/related; type=application/xop+xml; boundary="cut"; start="<root>"`
	packaged    = "--cut\r\nContent-ID: <a@b>\r\nContent-Transfer-Encoding: base64\r\n\r\naGVsbG8=\r\n" +
		"--cut\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml; charset=utf-8\r\n\r\n" + upload + "\r\n--cut--\r\n"
)

// files is a message of binary elements.
type files [][]byte

func (*files) EncodeXML(*xmlwire.Writer) {}

func (f *files) DecodeXML(r *xmlwire.Reader) {
	for r.Next() {
		content, _ := r.Bytes()
		*f = append(*f, content)
	}
}

func compressed[W io.WriteCloser](t testing.TB, newWriter func(io.Writer) W, plain []byte) []byte {
	var out bytes.Buffer
	w := newWriter(&out)
	testenv.Check(t, errors.Join(testenv.ErrorOf(w.Write(plain)), w.Close()))
	return out.Bytes()
}

func FuzzABodyIsRefusedOrReadWithinItsLimit(f *testing.F) {
	const limit = 4 << 10
	f.Add("text/xml; charset=iso-8859-1", "", []byte(upload))
	f.Add(packageType, "identity", []byte(packaged))
	f.Add(packageType, "gzip", compressed(f, gzip.NewWriter, []byte(packaged)))
	f.Add("", "deflate, gzip", compressed(f, gzip.NewWriter, compressed(f, zlib.NewWriter, []byte(upload))))
	f.Add("text/xml", "gzip", compressed(f, gzip.NewWriter, make([]byte, 100*limit)))
	service := &soap.Service{Name: "Uploads", Methods: map[string]soap.Method{
		"upload": {Operation: &soap.Operation{Name: "upload", NewRequest: func() soap.Message { return new(files) }}},
	}}
	f.Fuzz(func(t *testing.T, contentType, coding string, body []byte) {
		doc, err := soap.ReadDocument(http.Header{"Content-Type": {contentType}, "Content-Encoding": {coding}}, bytes.NewReader(body), limit)
		if err != nil {
			return
		}
		size := len(doc.XML) / 3 // A byte of another encoding may take three in UTF-8.
		for _, attachment := range doc.Attachments {
			size += len(attachment)
		}
		if size > limit {
			t.Errorf("the document has %d bytes", size)
		}
		if _, err := soap.ReadRequest(doc, service); err != nil {
			var answer xmlwire.Writer
			soap.WriteFault(&answer, testenv.ErrorAs[*soap.Fault](t, err))
			testenv.Check(t, xmlwire.Check(answer.Buf))
		}
	})
}
