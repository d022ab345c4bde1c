package xmlwire_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"testing"
	"unicode/utf8"

	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
)

// elements lists a document's elements in order, with an empty name for each end.
func elements(r *xmlwire.Reader, found []xml.Name) []xml.Name {
	for r.Next() {
		found = append(elements(r, append(found, xml.Name{Space: r.Space(), Local: r.Name()})), xml.Name{})
	}
	return found
}

func standardElements(doc []byte) (found []xml.Name, _ error) {
	decoder := xml.NewDecoder(bytes.NewReader(doc))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			found = append(found, token.Name)
		case xml.EndElement:
			found = append(found, xml.Name{})
		}
		if errors.Is(err, io.EOF) {
			return found, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// Signatures are checked on the standard library's view of a message and the call
// is decoded by this reader, so the two must never see different elements.
func FuzzTheReaderSeesWhatTheStandardLibrarySees(f *testing.F) {
	for _, seed := range []string{
		`<?xml version="1.0" encoding="ISO-8859-1"?><!-- c --><a xmlns="urn:a" xmlns:b='urn:b' b:x="&#x41;&amp;"><b:c>t<![CDATA[<d>]]></b:c><?pi <e>?><f xmlns=""/></a>`,
		"\xFF\xFE<\x00a\x00/\x00>\x00", "<a>\r\n&lt;<!-- <b> --></a >", `<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, sent []byte) {
		doc, err := xmlwire.ToUTF8(sent, "")
		if err != nil || xmlwire.Check(doc) != nil {
			return
		}
		testenv.Equal(t, "whether an accepted document is UTF-8", utf8.Valid(doc), true)
		r := xmlwire.NewReader(doc)
		got := elements(r, nil)
		testenv.Check(t, r.Err())
		if want, err := standardElements(doc); err == nil {
			testenv.Equal(t, "the elements", got, want)
		}
	})
}
