package soap

import (
	"errors"
	"fmt"
	"strings"

	"github.com/souk-project/souk/internal/xmlwire"
)

// SecurityNamespace is that of WS-Security.
const SecurityNamespace = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"

// Code is a SOAP 1.1 fault code.
type Code string

// The fault codes.
const (
	CodeClient          Code = "Client"
	CodeServer          Code = "Server"
	CodeMustUnderstand  Code = "MustUnderstand"
	CodeVersionMismatch Code = "VersionMismatch"
	// CodeFailedAuthentication is in the namespace of WS-Security.
	CodeFailedAuthentication Code = "FailedAuthentication"
)

// Fault is a SOAP fault without detail. Its text is shown to the caller.
type Fault struct {
	Code Code
	Text string
}

func (f *Fault) Error() string { return f.Text }

// ClientFault blames the request's form.
func ClientFault(format string, args ...any) *Fault {
	return &Fault{Code: CodeClient, Text: fmt.Sprintf(format, args...)}
}

// ServerFault reports a failure for which the contract declares no fault.
func ServerFault(format string, args ...any) *Fault {
	return &Fault{Code: CodeServer, Text: fmt.Sprintf(format, args...)}
}

// MissingArgument reports a request without one of its required arguments.
func MissingArgument(op *Operation, argument string) *Fault {
	return ClientFault("%s needs the argument <%s>", op.Name, argument)
}

// DeclaredFault is a fault that a contract declares. Its message is the content
// of the detail element.
type DeclaredFault interface {
	error
	Message
	// FaultName is the name of the detail element.
	FaultName() string
	// SetText replaces what Error returns.
	SetText(text string)
}

// IsFault reports whether err is meant for the caller. Any other error may hold
// internals, and belongs in the log only.
func IsFault(err error) bool {
	_, declared := errors.AsType[DeclaredFault](err)
	_, plain := errors.AsType[*Fault](err)
	return declared || plain
}

// WriteFault writes the envelope for err. An error that is no fault is reported
// without its text.
func WriteFault(w *xmlwire.Writer, err error) {
	fault := &Fault{Code: CodeServer, Text: "internal error"}
	declared, hasDetail := errors.AsType[DeclaredFault](err)
	if hasDetail {
		fault.Text = declared.Error()
	} else if plain, ok := errors.AsType[*Fault](err); ok {
		fault = plain
	}
	w.Raw(envelopeStart + "<S:Body><S:Fault>")
	if fault.Code == CodeFailedAuthentication {
		w.Raw(`<faultcode xmlns:wsse="` + SecurityNamespace + `">wsse:` + string(fault.Code) + `</faultcode>`)
	} else {
		w.String("faultcode", "S:"+string(fault.Code))
	}
	w.String("faultstring", fault.Text)
	if hasDetail {
		w.Open("detail")
		WriteElement(w, OSCMNamespace, declared.FaultName(), declared)
		w.Close("detail")
	}
	w.Raw("</S:Fault>" + envelopeEnd)
}

// readFault consumes a Fault element.
func readFault(r *xmlwire.Reader, op *Operation) error {
	var plain Fault
	var declared DeclaredFault
	for r.Next() {
		switch r.Name() {
		case "faultcode":
			code := strings.TrimSpace(r.Text())
			plain.Code = Code(code[strings.IndexByte(code, ':')+1:])
		case "faultstring":
			plain.Text = r.Text()
		case "detail":
			declared = readDetail(r, op)
		default:
			r.Skip()
		}
	}
	if declared == nil {
		return &plain
	}
	declared.SetText(plain.Text)
	return declared
}

func readDetail(r *xmlwire.Reader, op *Operation) (declared DeclaredFault) {
	for r.Next() {
		if known := op.NewFault(r.Name()); known != nil && declared == nil {
			declared = known
			declared.DecodeXML(r)
		} else {
			r.Skip()
		}
	}
	return declared
}
