import { ChartCatalogue } from "../../actors/web/chart-catalogue.ts";
import { describeChart } from "../../chart-tools/definition.ts";
import { mermaidOf } from "../../visualiser/chart/export.ts";

const INTRODUCTION = `# State charts

Generated from the charts themselves by \`npm run docs\`. A label reads \`event [guard] / actions\`. A model's chart is shown
alone here; it runs as one more region of the \`responder\` or \`subDevice\` chart. The [visualiser](../reference/charts-and-simulate.md) shows them
live, and \`footlight charts\` writes them as files.
`;

export function generate(): Record<string, string> {
  const sections = Array.from(
    new ChartCatalogue().entries.values(),
    ({ name, about, chart, own = chart }) =>
      `## ${name}\n\n${about}\n\n\`\`\`mermaid\n${mermaidOf(describeChart(own).root)}\`\`\`\n`,
  );
  return { "docs/development/charts.md": [INTRODUCTION, ...sections].join("\n") };
}
