// Sites: one-entry translation caches, each for one load or store of a region. A site lies at a constant address, so a
// hit takes no index and none of V8's bounds checks. A context logs the sites that it has filled, to empty them again.
import { Context, FILTER_BITS, Site, SITE_LOG_ENTRIES } from "./layout.generated";

/** Lets a site's accesses of `size` bytes go straight to the range from `first` that is `length` bytes long. */
export function fillSite(context: Context, site: Site, first: u64, length: u32, size: u32, addend: u32): void {
  if (!site.limit) {
    if (context.siteCount == SITE_LOG_ENTRIES) emptySites(context);
    store<u32>(context.siteLog(context.siteCount++), changetype<u32>(site));
  }
  site.first = first - <i64>site.displacement;
  site.limit = length - size + 1;
  site.addend = addend + <i32>site.displacement + <i32>site.bias;
}

export function emptySites(context: Context): void {
  if (!context.siteCount) return;
  for (let i: u32 = 0; i < context.siteCount; i++) Site.at(load<u32>(context.siteLog(i))).limit = 0;
  memory.fill(context.siteFilter(), 0, FILTER_BITS / 8);
  context.siteCount = 0;
  context.siteShifts = 0;
  context.hasLocalSites = false;
}
