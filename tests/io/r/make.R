# Writes the fixtures in this folder, with R 4.2 and Bioconductor 3.16: Rscript make.R
suppressPackageStartupMessages({
  library(Matrix); library(Biobase); library(SingleCellExperiment); library(edgeR); library(SeuratObject)
})
keep <- function(object, name, ...) saveRDS(object, paste0(name, ".rds"), ...)
genes <- c("TP53", "MYC", "EGFR"); samples <- c("s1", "s2", "s3", "s4")
counts <- matrix(c(5L, 0L, 2L, 0L, 7L, 1L, 3L, 0L, 0L, 9L, 4L, 8L), 3, dimnames = list(genes, samples))
sparse <- as(counts, "CsparseMatrix")
design <- data.frame(arm = factor(c("b", "a", "b", "a")), age = c(50L, NA, 61L, 47L), row.names = samples)
about <- data.frame(symbol = c("p53", "c-Myc", "ErbB1"), row.names = genes)

keep(counts, "matrix")
keep(counts, "matrix_ascii", ascii = TRUE)
keep(counts, "matrix_version2", version = 2, compress = "xz")
local({ out <- file("matrix_native.rds", "wb"); serialize(counts, out, xdr = FALSE); close(out) })
keep(sparse, "csc"); keep(as(sparse, "RsparseMatrix"), "csr"); keep(as(sparse, "TsparseMatrix"), "triplets")
keep(as(sparse, "denseMatrix"), "dense")
keep(as.data.frame(counts), "frame")
keep(data.table::data.table(gene = genes, counts), "data_table")
keep(data.frame(gene = rep(genes, 4), sample = rep(samples, each = 3), n = c(counts)), "long")
keep(data.frame(t(counts), dose = factor(c(1, 2, 1, 2)), day = as.Date("2024-03-01") + 0:3), "cases")
keep(design[4:1, ], "design")
keep(list(
  gaps = matrix(c(1L, NA, 3L, 4L), 2, dimnames = list(as.character(c(100000L, 7L)), c("é", iconv("ü", "UTF-8", "latin1")))),
  reals = matrix(c(0.1, NA, NaN, -Inf), 2), truths = matrix(c(TRUE, NA, FALSE, TRUE), 2),
  falling = structure(4:1, dim = c(2L, 2L)),
  symmetric = forceSymmetric(sparse[, 1:3]), pattern = as(sparse, "nMatrix"),
  unit = new("dtCMatrix", Dim = c(2L, 2L), i = 0L, p = c(0L, 0L, 1L), x = 5, diag = "U")
), "kinds")
keep(tm::as.DocumentTermMatrix(matrix(counts, 3, dimnames = list(Docs = 1:3, Terms = c("sea", "fox", "owl", "ash"))), tm::weightTf), "tm")
keep(data.frame(id = c("a", "b"), text = c("the red fox ran far away", "a red owl flew far")), "texts")
keep(function(x) x, "function")
keep(1:1000, "range")

keep(list(GSE1 = ExpressionSet(counts, AnnotatedDataFrame(design), AnnotatedDataFrame(about))), "expression_set")
experiment <- SummarizedExperiment(list(twice = 2 * counts, counts = counts), colData = design, rowData = about)
keep(experiment, "summarized")
# The old reference class by its fields, since a real one carries its methods along.
fields <- list2env(list(data = "an active binding", `.->data` = SimpleList(counts = counts)), parent = emptyenv())
attr(experiment, "assays") <- `attr<-`(setClass("ShallowAssays", slots = c(unused = "list"))(), ".xData", fields)
keep(experiment, "summarized_2018")
keep(SummarizedExperiment(list(counts = DelayedArray::DelayedArray(counts))), "delayed")
keep(SummarizedExperiment(list(counts = as.data.frame(counts))), "assay_as_frame")
keep(new("EList", list(E = counts, targets = design, genes = about)), "e_list")
peaks <- GRanges(c("chr1", "chr1", "chr2"), IRanges(c(10, 50, 10), width = 5))
keep(SummarizedExperiment(list(counts = `rownames<-`(counts, NULL)), rowRanges = peaks), "ranged")
keep(SingleCellExperiment(list(counts = sparse), colData = design, rowData = about), "single_cell")
keep(DGEList(counts, samples = design, genes = about), "dge_list")

seurat <- CreateSeuratObject(sparse, meta.data = design)
seurat[["RNA"]][["symbol"]] <- about$symbol
seurat <- SetAssayData(seurat, "data", 2 * sparse)
seurat[["ADT"]] <- CreateAssayObject(`rownames<-`(3 * sparse[1:2, ], c("CD3", "CD4")))
Idents(seurat) <- "arm"
keep(seurat, "seurat4")

# Seurat 5's classes by their slots, with the counts split by arm, and MYC absent from one part.
setClass("LogMap", contains = "matrix")
setClass("Assay5", representation(layers = "list", cells = "LogMap", features = "LogMap", meta.data = "data.frame"))
bare <- function(x) `dimnames<-`(x, list(NULL, NULL))
marks <- function(names, ...) new("LogMap", `rownames<-`(sapply(list(...), function(x) names %in% x), names))
seurat@assays <- list(RNA = new("Assay5",
  layers = list(data = bare(2 * sparse), counts.b = bare(sparse[-2, c(1, 3)]), counts.a = bare(sparse[, c(2, 4)])),
  cells = marks(samples, data = samples, counts.b = samples[c(1, 3)], counts.a = samples[c(2, 4)]),
  features = marks(genes, data = genes, counts.b = genes[-2], counts.a = genes),
  meta.data = data.frame(symbol = about$symbol)
))
keep(seurat, "seurat5")

# A session's leavings: compiled code, the base namespace, a package, raw bytes, and many small objects.
local({
  x <- unname(counts); gene.names <- genes; cl <- c(0, 1, 0, 1)
  compiled <- compiler::cmpfun(function(a) { inner <- function(b) b + 1; for (i in a) inner(i) })
  environment(compiled) <- .BaseNamespaceEnv
  package <- as.environment("package:stats"); bytes <- as.raw(1:5)
  for (i in 1:1100) assign(paste0("v", i), 1)
  suppressWarnings(save(list = ls(), file = "workspace.RData"))
})
shuffled <- design[4:1, ]; frame <- as.data.frame(counts)
save(counts, shuffled, file = "matrix_and_design.RData")
save(frame, shuffled, file = "frame_and_design.RData")
