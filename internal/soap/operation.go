// Package soap is the SOAP 1.1 wire format, document/literal wrapped: envelopes,
// faults, HTTP bodies, and the little that generated bindings need at run time.
package soap

import (
	"context"
	"errors"

	"github.com/souk-project/souk/internal/xmlwire"
)

// The namespaces of Souk's contracts, and the prefixes that the bindings write.
const (
	OSCMNamespace = "http://oscm.org/xsd"
	OSCMPrefix    = "ns2"
	SoukNamespace = "urn:souk:v1"
	SoukPrefix    = "ns3"
)

// Message is the content of a request or response element.
type Message interface {
	// EncodeXML writes the children of the message's element.
	EncodeXML(*xmlwire.Writer)
	// DecodeXML consumes the element that the reader has just entered.
	DecodeXML(*xmlwire.Reader)
}

// Operation describes one operation of a contract.
type Operation struct {
	Service, Name string
	Namespace     string
	// Action and ResponseAction are the wsam:Action of the two messages.
	Action, ResponseAction string
	Doc                    string
	// Since is the version that introduced the operation, and FaultsSince that
	// of each fault that came later.
	Since       xmlwire.Version
	FaultsSince map[string]xmlwire.Version
	NewRequest  func() Message
	NewResponse func() Message
	// NewFault returns an empty declared fault by element name, or nil.
	NewFault func(name string) DeclaredFault
}

func (op *Operation) String() string { return op.Service + "." + op.Name }

// FaultAction returns the wsam:Action of a fault.
func (op *Operation) FaultAction(err error) string {
	if declared, ok := errors.AsType[DeclaredFault](err); ok {
		return op.Namespace + "/" + op.Service + "/" + op.Name + "/Fault/" + declared.FaultName()
	}
	return "http://www.w3.org/2005/08/addressing/soap/fault"
}

// Method is an operation bound to its implementation.
type Method struct {
	*Operation
	// Invoke takes a message made by NewRequest. It refuses one that lacks a
	// required argument.
	Invoke func(ctx context.Context, request Message) (Message, error)
}

// Service is the dispatch table of one implementation.
type Service struct {
	Name    string
	Methods map[string]Method
}

// Namespace returns that of the service's operations.
func (s *Service) Namespace() string {
	for _, method := range s.Methods {
		return method.Namespace
	}
	return ""
}

// Transport carries a call to wherever the service runs.
type Transport interface {
	RoundTrip(ctx context.Context, op *Operation, request Message) (Message, error)
}

// Call sends a request and returns its response as the type that op produces.
func Call[Response Message](ctx context.Context, t Transport, op *Operation, request Message) (Response, error) {
	message, err := t.RoundTrip(ctx, op, request)
	response, _ := message.(Response)
	return response, err
}

// Empty is a message without content.
type Empty struct{}

// NewEmpty returns an Empty.
func NewEmpty() Message { return Empty{} }

// EncodeXML implements Message.
func (Empty) EncodeXML(*xmlwire.Writer) {}

// DecodeXML implements Message.
func (Empty) DecodeXML(r *xmlwire.Reader) { r.Skip() }
