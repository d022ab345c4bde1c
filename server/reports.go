package server

import (
	"errors"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/reporting"
)

// serveReport shows a report to a browser. A link can hold a login, so it is
// neither cached, passed on as a referrer nor logged.
func (s *Server) serveReport(w http.ResponseWriter, r *http.Request) {
	started := time.Now()
	var x roundTrip
	file, err := s.runReport(r, &x)
	s.logCall(r, &x, time.Since(started), err)

	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; sandbox allow-downloads")
	switch {
	case err == nil:
		w.Header().Set("Content-Type", file.ContentType)
		w.Header().Set("Content-Disposition", mime.FormatMediaType("inline", map[string]string{"filename": file.FileName}))
		_, _ = w.Write(file.Content)
	case errors.Is(err, auth.ErrRefused):
		w.Header().Set("WWW-Authenticate", handlers.BasicChallenge)
		http.Error(w, "Log in with your user ID and password, or ask for a new link.", http.StatusUnauthorized)
	default:
		http.Error(w, s.chain.Explain(r.Context(), err).Error(), reportStatus(err))
	}
}

func (s *Server) runReport(r *http.Request, x *roundTrip) (_ *gen.ReportFile, err error) {
	values := r.URL.Query()
	if _, _, basic := r.BasicAuth(); basic || !values.Has("ticket") {
		x.call.Caller, err = s.chain.AuthenticateBasic(r)
	} else {
		x.call.Caller, err = reporting.LogInByLink(r.Context(), s.env, values.Get("ticket"), values.Get("session"))
	}
	if err != nil {
		return nil, err
	}
	query, err := reportQuery(r.PathValue("name"), values)
	if err != nil {
		return nil, err
	}
	return gen.NewReportContentServiceClient(s.chain.As(x.call.Caller)).GetReport(r.Context(), query)
}

func reportQuery(name string, values url.Values) (*gen.ReportQuery, error) {
	query := &gen.ReportQuery{
		Name: name, Format: gen.ReportFormat(strings.ToUpper(values.Get("format"))), Locale: values.Get("locale"),
		From: values.Get("from"), To: values.Get("to"), SupplierID: values.Get("supplierId"),
	}
	if query.Format != "" && !query.Format.Valid() {
		return nil, soap.ClientFault("format %q is neither html nor csv", values.Get("format"))
	}
	if !utf8.ValidString(query.SupplierID) || strings.ContainsRune(query.SupplierID, 0) {
		return nil, soap.ClientFault("supplierId %q is no ID", query.SupplierID)
	}
	if text := values.Get("billKey"); text != "" {
		key, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return nil, soap.ClientFault("billKey %q is no number", text)
		}
		query.BillKey = &key
	}
	return query, nil
}

func reportStatus(err error) int {
	if plain, ok := errors.AsType[*soap.Fault](err); ok {
		if plain.Code == soap.CodeClient {
			return http.StatusBadRequest
		}
		return http.StatusForbidden // The chain has turned the caller away.
	}
	declared, _ := errors.AsType[gen.DeclaredFault](err)
	switch declared.(type) {
	case *gen.ObjectNotFoundException:
		return http.StatusNotFound
	case *gen.OperationNotPermittedException:
		return http.StatusForbidden
	case *gen.ValidationException:
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}
