package report

import (
	"io"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/version"
)

// WriteFindings writes a page with the charts above what the command prints, or one picture of the charts.
func WriteFindings(w io.Writer, format Format, title string, f output.Findings, charts []chart.Chart) error {
	if format != HTML {
		return chart.Write(w, chart.Format(format), charts...)
	}
	var text strings.Builder
	if err := f.Write(&text, output.Table); err != nil {
		return err
	}
	plots := make([]Plot, len(charts))
	for i, c := range charts {
		plots[i].Chart = c
	}
	return page{Title: title, Version: version.String(), Warnings: f.Warnings, Findings: text.String()}.write(w, plots)
}
