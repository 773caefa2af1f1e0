package dataset

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
)

const (
	publicHost     = "https://raw.githubusercontent.com"
	mirrorVariable = "LITTORAL_DATA_FROM"
)

// timeLimit is that of one file, from the request to its last byte.
var timeLimit = 2 * time.Minute

func hostOf(from string) (string, error) {
	host := strings.TrimRight(strings.TrimSpace(cmp.Or(from, os.Getenv(mirrorVariable), publicHost)), "/")
	if u, err := url.Parse(host); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.RawQuery+u.Fragment != "" {
		return "", fmt.Errorf("a mirror (--from, %s) is an address that begins with http:// or https://, and has no ? or #", mirrorVariable)
	}
	return host, nil
}

func (s set) address(host string, o original) string {
	return strings.Join([]string{host, s.repository, s.commit, "data", o.name}, "/")
}

// read returns the file if it is the pinned one. It reads no more than that holds.
func (o original) read(r io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, o.bytes+1))
	switch sum := fmt.Sprintf("%x", sha256.Sum256(content)); {
	case err != nil:
		return nil, err
	case int64(len(content)) > o.bytes:
		return nil, fmt.Errorf("it is larger than the %d bytes expected, so its SHA-256 checksum cannot be right", o.bytes)
	case sum != o.sha256:
		return nil, fmt.Errorf("its SHA-256 checksum is %s, not %s", sum, o.sha256)
	}
	return content, nil
}

func (o original) readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return o.read(f)
}

// download uses the default client, which follows HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
func (o original) download(ctx context.Context, address string) (content []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err == nil {
		defer func() { _ = response.Body.Close() }()
		if response.StatusCode == http.StatusOK {
			content, err = o.read(response.Body)
		} else {
			err = fmt.Errorf("the server answered %s", response.Status)
		}
	}
	switch failure, wrapped := errors.AsType[*url.Error](err); {
	case err == nil:
		return content, nil
	case errors.Is(err, context.DeadlineExceeded):
		err = fmt.Errorf("it did not arrive within the limit of %v", timeLimit)
	case wrapped:
		err = failure.Err
	}
	return nil, fmt.Errorf("cannot download %s: %w", request.URL.Redacted(), err)
}
