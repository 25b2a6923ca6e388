import { useRef } from "preact/hooks";
import { linkTo } from "./route.ts";
import type { View } from "./views.tsx";

/** A narrow screen has this many views in its bar, and the rest under More. */
const IN_BAR = 4;

export function Navigation({ views, current }: { views: View[]; current: View }) {
  const more = useRef<HTMLDivElement>(null);
  const ofRig = views.filter(({ isInternal }) => !isInternal);
  const inBar = ofRig.slice(0, IN_BAR);
  const isUnderMore = views.includes(current) && !inBar.includes(current);
  const link = (view: View) => (
    <a
      key={view.route}
      href={linkTo(view.route)}
      aria-current={view === current && "page"}
      onClick={() => more.current?.hidePopover?.()}
    >
      {view.name}
    </a>
  );
  return (
    <nav aria-label="Views">
      {inBar.map(link)}
      <button type="button" popovertarget="more-views" aria-label="More views" aria-current={isUnderMore && "page"}>
        {isUnderMore ? current.name : "More"}
      </button>
      {/* A wide screen shows these in the bar itself. */}
      <div id="more-views" popover="auto" ref={more}>
        {ofRig.slice(IN_BAR).map(link)}
        <section aria-labelledby="internal-views">
          <h2 id="internal-views">Inside the gateway</h2>
          {views.filter(({ isInternal }) => isInternal).map(link)}
        </section>
      </div>
    </nav>
  );
}

export const ManualLink = ({ view }: { view: View }) => (
  <a
    class="help"
    href={`manual/docs/${view.manual}`}
    target="_blank"
    rel="noopener"
    title={`The manual on ${view.name}`}
  >
    Manual
  </a>
);
