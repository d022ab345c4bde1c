package soap

import (
	"cmp"
	"fmt"

	"github.com/souk-project/souk/internal/xmlwire"
)

// EnvelopeNamespace is that of SOAP 1.1.
const EnvelopeNamespace = "http://schemas.xmlsoap.org/soap/envelope/"

// ContentType labels every message that Souk writes.
const ContentType = "text/xml; charset=utf-8"

const (
	envelopeStart = `<?xml version="1.0" encoding="UTF-8"?><S:Envelope xmlns:S="` + EnvelopeNamespace + `">`
	envelopeEnd   = `</S:Body></S:Envelope>`

	nextActor = "http://schemas.xmlsoap.org/soap/actor/next"
	// The version header is known by its actor alone, in two spellings.
	versionActor       = "cm.service.version"
	legacyVersionActor = "ctmg.service.version"
)

// Request is a decoded call.
type Request struct {
	Method  Method
	Message Message
	// Version is the text of the version header, or "".
	Version xmlwire.Version
}

// ReadRequest decodes a call to a service. The body element alone picks the
// operation. Every error is a *Fault.
func ReadRequest(doc *Document, service *Service) (*Request, error) {
	r := doc.reader()
	version, err := enterBody(r)
	if err != nil {
		return nil, err
	}
	method, known := service.Methods[r.Name()]
	if !known {
		return nil, ClientFault("%s has no operation <%s>", service.Name, r.Name())
	}
	if r.Space() != method.Namespace && r.Space() != "" {
		return nil, ClientFault("<%s> must be in the namespace %s", r.Name(), method.Namespace)
	}
	message := method.NewRequest()
	if method.Namespace == OSCMNamespace { // Souk's own services have one version.
		r.Version = xmlwire.Version(version)
	}
	message.DecodeXML(r)
	if r.Next() {
		r.Failf("the Body holds a second element, <%s>; send one operation per request", r.Name())
	}
	if err := r.Finish(); err != nil {
		return nil, ClientFault("%v", err)
	}
	return &Request{Method: method, Message: message, Version: r.Version}, nil
}

// ReadResponse decodes the answer to op. A fault comes back as a DeclaredFault
// or a *Fault; an unreadable answer as any other error.
func ReadResponse(doc *Document, op *Operation) (Message, error) {
	r := doc.reader()
	if _, err := enterBody(r); err != nil {
		return nil, fmt.Errorf("the answer to %s is not SOAP 1.1: %s", op.Name, err.Error())
	}
	var fault error
	response := op.NewResponse()
	switch r.Name() {
	case "Fault":
		fault = readFault(r, op)
	case op.Name + "Response":
		response.DecodeXML(r)
	default:
		r.Failf("the Body holds <%s>", r.Name())
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("the answer to %s is unusable: %w", op.Name, err)
	}
	if fault != nil {
		return nil, fault
	}
	return response, nil
}

// enterBody reads the headers and leaves r inside the first child of the Body.
func enterBody(r *xmlwire.Reader) (version string, err error) {
	if r.Next() && r.Name() != "Envelope" {
		r.Failf("the root element is <%s>, not a SOAP Envelope", r.Name())
	}
	if r.Err() == nil && r.Space() != EnvelopeNamespace {
		return "", &Fault{CodeVersionMismatch, "the Envelope must be in the SOAP 1.1 namespace " + EnvelopeNamespace}
	}
	for r.Next() {
		switch r.Name() {
		case "Header":
			if version, err = readHeaders(r); err != nil {
				return "", err
			}
		case "Body":
			if r.Next() {
				return version, nil
			}
			r.Failf("the Body is empty")
		default:
			r.Skip()
		}
	}
	r.Failf("the Envelope has no Body")
	return "", ClientFault("%v", r.Err())
}

func readHeaders(r *xmlwire.Reader) (version string, err error) {
	var current, legacy *string
	for r.Next() {
		switch actor := r.Attr(EnvelopeNamespace, "actor"); {
		case actor == versionActor && current == nil:
			current = new(r.Text())
		case actor == legacyVersionActor && legacy == nil:
			legacy = new(r.Text())
		case (actor == "" || actor == nextActor) && xmlwire.IsTrue(r.Attr(EnvelopeNamespace, "mustUnderstand")):
			return "", &Fault{CodeMustUnderstand, fmt.Sprintf("the header {%s}%s is not understood", r.Space(), r.Name())}
		default:
			r.Skip()
		}
	}
	return *cmp.Or(current, legacy, new("")), nil
}

// WriteRequest writes the envelope of a call, with a version header unless version is "".
func WriteRequest(w *xmlwire.Writer, op *Operation, request Message, version string) {
	w.Raw(envelopeStart)
	if version != "" {
		w.Raw(`<S:Header><auth xmlns="http://com/auth/" S:actor="` + versionActor + `">`)
		w.Buf = xmlwire.AppendText(w.Buf, version)
		w.Raw(`</auth></S:Header>`)
	}
	w.Open("S:Body")
	WriteElement(w, op.Namespace, op.Name, request)
	w.Raw(envelopeEnd)
}

// WriteResponse writes the envelope of an answer.
func WriteResponse(w *xmlwire.Writer, op *Operation, response Message) {
	w.Raw(envelopeStart + "<S:Body>")
	WriteElement(w, op.Namespace, op.Name+"Response", response)
	w.Raw(envelopeEnd)
}

// WriteElement wraps a message in an element that declares the prefixes it uses.
func WriteElement(w *xmlwire.Writer, namespace, name string, content Message) {
	tag, declarations := OSCMPrefix+":"+name, ` xmlns:`+OSCMPrefix+`="`+OSCMNamespace+`"`
	if namespace == SoukNamespace {
		tag, declarations = SoukPrefix+":"+name, declarations+` xmlns:`+SoukPrefix+`="`+SoukNamespace+`"`
	}
	w.Open(tag + declarations)
	content.EncodeXML(w)
	w.Close(tag)
}
