//! The manual, which is the package's `docs/`. Its examples run as tests.

// The pages are written for any reader of Markdown, to whom brackets are only brackets.
#![allow(rustdoc::broken_intra_doc_links)]

macro_rules! pages {
    ($($(#[$attribute:meta])* $module:ident: $file:literal $(with $picture:literal)*,)*) => {$(
        $(#[$attribute])*
        #[doc = include_str!(concat!("../docs/", $file))]
        // Rustdoc copies no files, so each picture travels within its page, as text. That is why the
        // screenshot is an SVG file around a PNG.
        $(#[doc = concat!(
            "\n<script type=\"image/svg+xml\" id=\"", $picture, "\">\n",
            include_str!(concat!("../docs/", $picture)),
            "</script>",
        )])*
        // A page links to its neighbors by the names of their files, and here they are modules.
        #[doc = r#"
<script>
for (const link of document.querySelectorAll(".docblock a")) {
    const page = /^([a-z-]+)\.md(#.*)?$/.exec(link.getAttribute("href"));
    if (page) link.href = `../${page[1].replaceAll("-", "_")}/index.html${page[2] ?? ""}`;
}
for (const image of document.querySelectorAll(".docblock img")) {
    const picture = document.getElementById(image.getAttribute("src"));
    if (picture) image.src = `data:image/svg+xml,${encodeURIComponent(picture.textContent.trim())}`;
}
</script>"#]
        pub mod $module {}
    )*};
}

pages! {
    algorithm: "algorithm.md",
    command: "command.md" with "shells.svg",
    embedding: "embedding.md",
    #[cfg(feature = "input")]
    files: "files.md",
    kinds: "kinds.md",
    performance: "performance.md" with "epochs.svg",
    python: "python.md",
    scale_out: "scale-out.md",
    scaling: "scaling.md",
    scheduling: "scheduling.md",
    serving: "serving.md" with "page.svg",
    subscribing: "subscribing.md",
    views: "views.md",
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
