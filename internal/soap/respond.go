package soap

import (
	"net/http"
	"strconv"
	"sync"

	"github.com/souk-project/souk/internal/xmlwire"
)

// maxPooledBuffer keeps one large export from staying in memory.
const maxPooledBuffer = 256 << 10

var writers = sync.Pool{New: func() any { return new(xmlwire.Writer) }}

// Respond sends the XML that write produces.
func Respond(w http.ResponseWriter, status int, write func(*xmlwire.Writer)) {
	out := writers.Get().(*xmlwire.Writer)
	*out = xmlwire.Writer{Buf: out.Buf[:0]}
	write(out)
	w.Header().Set("Content-Type", ContentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(out.Buf)))
	w.WriteHeader(status)
	_, _ = w.Write(out.Buf) // The client has gone, so nobody is left to tell.
	if cap(out.Buf) <= maxPooledBuffer {
		writers.Put(out)
	}
}

// ServeHTTP answers a call without authentication. It is for the services that
// partners implement; Souk's own pass through its handler chain.
func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	op, response, err := s.serve(r)
	if err != nil {
		Respond(w, http.StatusInternalServerError, func(out *xmlwire.Writer) { WriteFault(out, err) })
		return
	}
	Respond(w, http.StatusOK, func(out *xmlwire.Writer) { WriteResponse(out, op, response) })
}

func (s *Service) serve(r *http.Request) (*Operation, Message, error) {
	doc, err := ReadDocument(r.Header, r.Body, MaxBodySize)
	if err != nil {
		return nil, nil, ClientFault("%v", err)
	}
	request, err := ReadRequest(doc, s)
	if err != nil {
		return nil, nil, err
	}
	response, err := request.Method.Invoke(r.Context(), request.Message)
	return request.Method.Operation, response, err
}
